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
 * start only from that state, or from a later one that the log's events produced.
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

  /** Throws unless the log has the events that follow the heap's last one. */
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

  /** Records that the heap follows the log. The heap must be committed, and fit the log. */
  void bind() {
    var acknowledged = AcknowledgedEvents.of(log);
    long lastEvent = heap.lastEvent();
    boolean isBound = LogBinding.joins(engine, heap.name(), logId);
    if (isBound && lastEvent > 0) {
      if (!acknowledged.contains(lastEvent)
          && !PASSED_OVER.of(engine, heap.name()).contains(lastEvent)) {
        acknowledged.presumeRest(); // A Loam that records no acknowledgements ran this machine.
      }
      return;
    }
    // Until the first event, the heap may still be given state that the log knows nothing of.
    var binding =
        new LogBinding(logId, lastEvent == 0 && (heap.roots().isEmpty() || isOnlySetUp()));
    boolean isNew = !binding().equals(Optional.of(binding));
    List<Long> strays = isNew && lastEvent == 0 ? straySnapshots(isBound) : List.of();
    // A heap at event 0 keeps its list of passed-over events only if a restore may have taken it
    // back there. Any other such heap starts with an empty list.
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

  /**
   * Records a digest of what the set-up made of an empty heap, so that a later opening can
   * recognise that state.
   */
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

  /**
   * Returns the ids of the snapshots that this log does not continue: those that hold another log's
   * events, or a different state before the first event.
   */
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

  /** Returns the SHA-256 of an image. Pages of zeros are skipped, so it depends only on content. */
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
