package dev.loam.snapshot.machine;

import static dev.loam.snapshot.internal.NumberList.PASSED_OVER;
import static dev.loam.snapshot.internal.NumberList.SET_UP_DIGEST;
import static dev.loam.snapshot.internal.NumberList.STRAY_SNAPSHOTS;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.internal.Label;
import dev.loam.snapshot.internal.LogBinding;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Binds a heap to its log, and records the state that the first event was applied to. A rebuild may
 * start only from that state, or from one that the log has led it to.
 */
final class Origin {
  private final Heap heap;
  private final EventLog log;
  private final Engine engine;
  private final ArenaName arena;
  private final UUID logId;

  Origin(Heap heap, EventLog log) {
    this.heap = heap;
    this.log = log;
    this.engine = Stores.engineOf(heap.store());
    this.arena = Heaps.arenaName(heap.name());
    this.logId = log.id().orElseThrow(() -> new IllegalStateException("The log was deleted."));
  }

  /** Throws unless the log leads on from the heap. */
  void requireFit() {
    long lastEvent = heap.lastEvent();
    if (lastEvent > 0 && binding().filter(other -> !other.logId().equals(logId)).isPresent()) {
      throw misfit("holds the events of another log than", "Use that log, or a fork of the heap.");
    }
    if (lastEvent > log.lastNumber()) {
      throw misfit(
          "is at event %d, past the end (%d) of".formatted(lastEvent, log.lastNumber()),
          "Restore an earlier snapshot, or start an empty log at event " + (lastEvent + 1) + ".");
    }
    if (lastEvent + 1 < log.firstNumber()) {
      throw misfit(
          "needs event %d, before the start (%d) of".formatted(lastEvent + 1, log.firstNumber()),
          "Restore a later snapshot.");
    }
  }

  StoreException misfit(String relation, String remedy) {
    return new StoreException(
        "%s: heap \"%s\" %s log \"%s\". %s"
            .formatted(engine.path(), heap.name(), relation, log.name(), remedy));
  }

  /** Records that the heap, which fits and is committed, follows the log. */
  void bind() {
    var acknowledged = AcknowledgedEvents.of(log);
    long lastEvent = heap.lastEvent();
    boolean isBound = LogBinding.joins(engine, heap.name(), logId);
    if (isBound && lastEvent > 0) {
      if (!acknowledged.contains(lastEvent)
          && !PASSED_OVER.of(engine, heap.name()).contains(lastEvent)) {
        acknowledged.presumeRest(); // A Loam that keeps no record has run this machine since.
      }
      return;
    }
    // Until the first event, the heap may still be given state that the log knows nothing of.
    var binding =
        new LogBinding(logId, lastEvent == 0 && (heap.roots().isEmpty() || isOnlySetUp()));
    boolean isNew = !binding().equals(Optional.of(binding));
    List<Long> strays = isNew && lastEvent == 0 ? straySnapshots(isBound) : List.of();
    // Only a restore takes a heap back to before an event that it passed over. Others start anew.
    boolean startsAnew =
        lastEvent == 0 && (!isBound || engine.find(arena).flatMap(Label::ofHeap).isEmpty());
    engine.transact(
        change -> {
          if (isNew) {
            acknowledged.save(change);
            change.putProperty(LogBinding.KEY_PREFIX + heap.name(), binding.encode());
            STRAY_SNAPSHOTS.put(engine, change, heap.name(), strays);
          }
          if (startsAnew) {
            PASSED_OVER.put(engine, change, heap.name(), List.of());
          }
        });
  }

  /** Notes what the set-up has made of an empty heap, so that a later opening can recognise it. */
  void noteSetUp() {
    if (startedEmpty()) {
      try (Image image = engine.pin(arena)) {
        if (Heaps.lastEvent(heap.store(), image) == 0 && !heap.roots().isEmpty()) {
          List<Long> digest = digestOf(image);
          if (!isNoted(digest)) {
            engine.transact(change -> SET_UP_DIGEST.put(engine, change, heap.name(), digest));
          }
        }
      } catch (StoreFullException _) {
        // The machine must still open, to trim its log. At worst a rebuild will need a snapshot.
      }
    }
  }

  /** Returns whether the log and the set-up alone can rebuild the heap. */
  boolean startedEmpty() {
    return binding().filter(LogBinding::startedEmpty).isPresent();
  }

  private Optional<LogBinding> binding() {
    return LogBinding.of(engine, heap.name());
  }

  private boolean isOnlySetUp() {
    if (!startedEmpty()) {
      return false;
    }
    try (Image image = engine.pin(arena)) {
      return isNoted(digestOf(image));
    }
  }

  private boolean isNoted(List<Long> digest) {
    return digest.equals(SET_UP_DIGEST.of(engine, heap.name()));
  }

  /** Returns the snapshots of another log's events, or of another state before the first event. */
  private List<Long> straySnapshots(boolean isBound) {
    boolean hadOtherLog = !isBound && binding().isPresent();
    List<Long> known = isBound ? STRAY_SNAPSHOTS.of(engine, heap.name()) : List.of();
    var strays = new ArrayList<Long>();
    for (SnapshotCatalog.Entry snapshot : SnapshotCatalog.of(engine, heap.name(), "")) {
      long id = snapshot.label().id().getLeastSignificantBits();
      if (snapshot.label().lastEvent() == 0
          ? differsFrom(snapshot)
          : hadOtherLog || known.contains(id)) {
        strays.add(id);
      }
    }
    return strays;
  }

  private boolean differsFrom(SnapshotCatalog.Entry snapshot) {
    var differs = new AtomicBoolean();
    ArenaName name = snapshot.name().arena();
    // It may have been deleted since it was listed.
    try (Image now = engine.pin(arena);
        Image then =
            engine.atomically(() -> engine.pin(engine.find(name).isEmpty() ? arena : name))) {
      now.forEachDifference(then, _ -> differs.set(true));
    }
    return differs.get();
  }

  /** Leaves out the pages of zeros, so that the content alone decides. */
  private static List<Long> digestOf(Image image) {
    MessageDigest digest;
    try {
      digest = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("Every JDK has SHA-256.", e);
    }
    byte[] page = new byte[Engine.PAGE_BYTES];
    byte[] zeros = new byte[Engine.PAGE_BYTES];
    image.forEachRun(
        run -> {
          for (long offset = run.offset(); offset < run.end(); offset += page.length) {
            image.read(offset, MemorySegment.ofArray(page));
            if (!Arrays.equals(page, zeros)) {
              digest.update(ByteBuffer.allocate(Long.BYTES).putLong(offset).flip());
              digest.update(page);
            }
          }
        });
    var words = ByteBuffer.wrap(digest.digest());
    return List.of(words.getLong(), words.getLong(), words.getLong(), words.getLong());
  }
}
