package dev.loam.arena.internal.txn;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.OperationEffects;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaName;
import java.lang.foreign.MemorySegment;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Operations that change no arena's content, such as making a pin for a reader. A crash may lose
 * them without harm, so they take effect at once and get no sync of their own. They wait here to be
 * written with the next record.
 */
final class Backlog implements AutoCloseable {
  private final StoreState state;
  private final StoreLocks locks;
  private final OperationWriter operations = new OperationWriter();

  /** Keyed by the arena that the operations make, or by a negative number. */
  private final Map<Long, byte[]> waiting = new LinkedHashMap<>();

  private long nextKey = -1;

  Backlog(StoreState state, StoreLocks locks) {
    this.state = state;
    this.locks = locks;
  }

  void apply(Consumer<OperationWriter> change) {
    waiting.put(nextKey--, applyNow(change));
  }

  /** Makes a temporary arena with a copy of another's base. */
  ArenaRecord pin(ArenaRecord source, ArenaName name) {
    long id = state.catalog().takeId();
    waiting.put(
        id,
        applyNow(
            out -> {
              out.create(id, source.isTape(), name);
              out.copyBase(source.id(), id);
            }));
    return state.catalog().get(id);
  }

  void delete(long arena) {
    byte[] deletion = applyNow(out -> out.delete(arena));
    if (waiting.remove(arena) == null) { // Otherwise the journal need never hear of it.
      waiting.put(nextKey--, deletion);
    }
  }

  /** Records that empty segments were removed between transactions. */
  void noteSweep() {
    operations.clear();
    operations.sweep();
    waiting.put(nextKey--, operations.written().toArray(JAVA_BYTE));
  }

  boolean isEmpty() {
    return waiting.isEmpty();
  }

  long sizeBytes() {
    return isEmpty() ? 0 : waiting.values().stream().mapToLong(bytes -> bytes.length).sum();
  }

  void appendTo(OperationWriter record) {
    waiting.values().forEach(bytes -> record.append(MemorySegment.ofArray(bytes)));
  }

  /** A record or a checkpoint has made them durable. */
  void clear() {
    waiting.clear();
  }

  @Override
  public void close() {
    operations.close();
  }

  private byte[] applyNow(Consumer<OperationWriter> change) {
    operations.clear();
    change.accept(operations);
    locks.changing(() -> state.apply(operations.written(), new OperationEffects()));
    return operations.written().toArray(JAVA_BYTE);
  }
}
