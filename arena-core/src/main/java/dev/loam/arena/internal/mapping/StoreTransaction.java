package dev.loam.arena.internal.mapping;

import dev.loam.arena.internal.state.ArenaCatalog;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.txn.Draft;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Tape;
import dev.loam.arena.spi.Transaction;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Checks a caller's changes and adds them to a draft. Once a record is durable, every recovery has
 * to apply it, so an operation that cannot be applied must be refused here.
 */
public final class StoreTransaction implements Transaction {
  /** An arena as the transaction has left it so far. */
  private record Known(long id, boolean isTape, long sizeBytes) {}

  private final Mappings mappings;
  private final Draft draft;
  private final ArenaCatalog catalog;
  private final Map<ArenaName, Optional<Known>> names = new HashMap<>();
  private final Set<Long> finishedTapes = new HashSet<>();
  private final Thread owner = Thread.currentThread();
  private boolean isOver;

  private StoreTransaction(Mappings mappings, Draft draft) {
    this.mappings = mappings;
    this.draft = draft;
    this.catalog = draft.state().catalog();
  }

  /** Adds the changes of {@code body} to a draft. */
  public static void run(Mappings mappings, Draft draft, Consumer<Transaction> body) {
    var transaction = new StoreTransaction(mappings, draft);
    try {
      body.accept(transaction);
    } finally {
      transaction.isOver = true;
    }
  }

  @Override
  public void createPaged(ArenaName name) {
    create(name, false);
  }

  @Override
  public void createTape(ArenaName name) {
    create(name, true);
  }

  @Override
  public void copy(ArenaName source, ArenaName target) {
    Known from = get(source);
    Known to = find(target).orElse(from);
    if (from.isTape || to.isTape || source.equals(target)) {
      throw new IllegalArgumentException("Cannot copy " + source + " to " + target + ".");
    }
    to = find(target).orElseGet(() -> create(target, false));
    if (mappings.find(to.id) instanceof PagedMapping mapping) {
      mapping.requireReplaceable(from.sizeBytes);
    }
    touch(to);
    out().copy(from.id, to.id);
    names.put(target, Optional.of(new Known(to.id, false, from.sizeBytes)));
  }

  @Override
  public void rename(ArenaName from, ArenaName to) {
    Known arena = get(from);
    requireFree(to);
    out().rename(arena.id, to);
    names.put(from, Optional.empty());
    names.put(to, Optional.of(arena));
  }

  @Override
  public void delete(ArenaName name) {
    Known arena = get(name);
    draft.noteFreesSpace();
    touch(arena);
    out().delete(arena.id);
    names.put(name, Optional.empty());
    finishedTapes.add(arena.id);
  }

  @Override
  public void setLabel(ArenaName name, byte[] label) {
    out().label(get(name).id, requireFits(label));
  }

  @Override
  public void putProperty(String key, byte[] value) {
    out().putProperty(ArenaName.requireFits(key, ArenaName.MAX_CHARS), requireFits(value));
  }

  @Override
  public void removeProperty(String key) {
    out().removeProperty(ArenaName.requireFits(key, ArenaName.MAX_CHARS));
  }

  @Override
  public void extend(Tape tape, long lengthBytes) {
    out();
    if (!(tape instanceof WritableTape writable) || !writable.mappings.equals(mappings)) {
      throw new IllegalArgumentException("The tape is not one of this store's.");
    }
    if (!finishedTapes.add(writable.arena().id())) {
      throw new IllegalStateException(writable.subject() + " was just extended or deleted.");
    }
    writable.extend(draft, lengthBytes);
  }

  private Known create(ArenaName name, boolean isTape) {
    requireFree(name);
    OperationWriter out = out();
    var arena = new Known(catalog.takeId(), isTape, 0);
    out.create(arena.id, isTape, name);
    names.put(name, Optional.of(arena));
    return arena;
  }

  private void touch(Known arena) {
    ArenaRecord record = catalog.find(arena.id);
    if (record != null) {
      draft.requireNotCommitting(record);
      draft.touch(record);
    }
  }

  private Optional<Known> find(ArenaName name) {
    return names.computeIfAbsent(
        name,
        same ->
            Optional.ofNullable(catalog.find(name))
                .map(arena -> new Known(arena.id(), arena.isTape(), arena.sizeBytes())));
  }

  private Known get(ArenaName name) {
    return find(name).orElseThrow(() -> new IllegalArgumentException("There is no " + name + "."));
  }

  private void requireFree(ArenaName name) {
    if (find(name).isPresent()) {
      throw new IllegalArgumentException("There is a " + name + " already.");
    }
  }

  private OperationWriter out() {
    if (isOver || !owner.equals(Thread.currentThread())) {
      throw new IllegalStateException("A transaction can be used only by its own body.");
    }
    return draft.operations();
  }

  private static byte[] requireFits(byte[] value) {
    if (value.length > Engine.MAX_VALUE_BYTES) {
      throw new IllegalArgumentException(
          "A value of %d bytes is too long; use at most %d."
              .formatted(value.length, Engine.MAX_VALUE_BYTES));
    }
    return value;
  }
}
