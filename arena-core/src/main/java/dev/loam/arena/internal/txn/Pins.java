package dev.loam.arena.internal.txn;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.internal.device.Rendezvous;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Effects;
import dev.loam.arena.internal.state.Gate;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaName;
import java.io.ByteArrayOutputStream;
import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Keeps old content for views, here and in other processes. A pin is a temporary copy of an arena,
 * so the blocks that it shares are not overwritten. Making or dropping one needs no sync: the
 * operations take effect at once, and wait in a backlog to open the next record.
 */
public final class Pins implements AutoCloseable {
  private static final String READER_PREFIX = "reader ";

  private final StoreState state;
  private final Gate gate;
  private final Rendezvous rendezvous;
  private final OperationWriter operations = new OperationWriter();

  /** Keyed by the pin that the operations make, or by a negative number. */
  private final Map<Long, byte[]> backlog = new LinkedHashMap<>();

  /** From each pin that is kept for other processes to the version that they lock. */
  private final Map<Long, Long> readerVersions = new HashMap<>();

  private long nextKey = -1;

  /** Drops what an earlier writer left, but for the pins that readers may still hold. */
  Pins(StoreState state, Gate gate, Rendezvous rendezvous) {
    this.state = state;
    this.gate = gate;
    this.rendezvous = rendezvous;
    for (ArenaRecord arena : List.copyOf(state.catalog().arenas())) {
      String[] words = arena.name().name().split(" ", 3);
      if (!arena.name().isTemporary()) {
        continue;
      }
      if (arena.name().name().matches(READER_PREFIX + "\\d{1,15} .*")) {
        readerVersions.put(arena.id(), Long.parseLong(words[1]));
      } else {
        drop(arena.id());
      }
    }
  }

  /** Copies an arena, and returns the copy. */
  ArenaRecord pin(ArenaRecord source, ArenaName name) {
    long id = state.catalog().takeId();
    backlog.put(
        id,
        applyNow(
            out -> {
              out.create(id, source.isTape(), name);
              out.copy(source.id(), id);
            }));
    return state.catalog().get(id);
  }

  void drop(long pin) {
    byte[] deletion = applyNow(out -> out.delete(pin));
    if (backlog.remove(pin) == null) { // Otherwise the journal need never hear of it.
      backlog.put(nextKey--, deletion);
    }
  }

  /** Pins an arena's present version, if a reader in another process wants it. */
  void keepForReaders(ArenaRecord arena) {
    var name = ArenaName.temporary(READER_PREFIX + arena.version() + " " + arena.id());
    if (rendezvous.isVersionWanted(arena.version()) && state.catalog().find(name) == null) {
      readerVersions.put(pin(arena, name).id(), arena.version());
    }
  }

  /** Drops the pins of readers that have let go, or died. Returns whether there were any. */
  boolean dropUnwanted() {
    if (readerVersions.isEmpty()) {
      return false;
    }
    List<Long> unwanted =
        readerVersions.entrySet().stream()
            .filter(pin -> !rendezvous.isVersionWanted(pin.getValue()))
            .map(Map.Entry::getKey)
            .toList();
    unwanted.forEach(readerVersions::remove);
    unwanted.forEach(this::drop);
    return !unwanted.isEmpty();
  }

  /** Records that empty segments were removed between transactions. */
  void noteSweep() {
    operations.clear();
    operations.sweep();
    backlog.put(nextKey--, operations.written().toArray(JAVA_BYTE));
  }

  boolean hasBacklog() {
    return !backlog.isEmpty();
  }

  MemorySegment backlog() {
    var all = new ByteArrayOutputStream();
    backlog.values().forEach(all::writeBytes);
    return MemorySegment.ofArray(all.toByteArray());
  }

  /** A record or a checkpoint has made the backlog durable. */
  void clearBacklog() {
    backlog.clear();
  }

  @Override
  public void close() {
    operations.close();
  }

  private byte[] applyNow(Consumer<OperationWriter> change) {
    operations.clear();
    change.accept(operations);
    gate.changing(() -> state.apply(operations.written(), new Effects()));
    return operations.written().toArray(JAVA_BYTE);
  }
}
