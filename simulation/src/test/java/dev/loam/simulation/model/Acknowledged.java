package dev.loam.simulation.model;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import java.lang.foreign.MemorySegment;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;

/**
 * What a store with concurrent writers has promised to keep. Nothing changes it.
 *
 * @param commits for each heap, the newest commit that has returned or that a view has shown
 * @param snapshots for each snapshot of the default heap that must exist, the commit that it holds
 */
public record Acknowledged(Map<String, Long> commits, Map<String, Long> snapshots, long lastEvent) {
  public static final Acknowledged NOTHING = new Acknowledged(Map.of(), Map.of(), 0);

  /** Returns the content that the event of that number has. */
  public static byte[] event(long number) {
    var random = new SplittableRandom(number);
    var bytes = new byte[random.nextInt(1, 3000)];
    random.nextBytes(bytes);
    return bytes;
  }

  public Acknowledged withCommit(String heap, long number) {
    var more = new TreeMap<>(commits);
    more.merge(heap, number, Math::max);
    return new Acknowledged(more, snapshots, lastEvent);
  }

  /** Given null, it no longer requires the snapshot. */
  public Acknowledged withSnapshot(String name, Long number) {
    return new Acknowledged(commits, World.with(new TreeMap<>(snapshots), name, number), lastEvent);
  }

  public Acknowledged withEvent(long number) {
    return new Acknowledged(commits, snapshots, Math.max(lastEvent, number));
  }

  /** Throws unless a store that was just opened has kept all this. Returns what it holds. */
  public Acknowledged identify(Store store, Map<String, NumberedCommits> models) {
    Acknowledged found = NOTHING;
    for (var heap : commits.entrySet()) {
      long number;
      // A live heap is mapped, and a view is read a page at a time.
      try (Heap view = store.isReadOnly() ? Heap.viewOf(store, heap.getKey()) : null) {
        number =
            models.get(heap.getKey()).identify(view != null ? view : Heap.of(store, heap.getKey()));
      }
      require(number >= heap.getValue(), "heap " + heap.getKey() + " is at commit " + number);
      found = found.withCommit(heap.getKey(), number);
    }
    for (Snapshot snapshot : Snapshots.all(store)) {
      try (Heap view = Snapshots.of(store, Heap.DEFAULT_NAME).open(snapshot.name())) {
        found = found.withSnapshot(snapshot.name(), models.get(Heap.DEFAULT_NAME).identify(view));
      }
    }
    require(
        found.snapshots.entrySet().containsAll(snapshots.entrySet()),
        "the snapshots are " + found.snapshots);

    EventLog log = EventLog.of(store);
    long count =
        log.replay(
            1,
            (number, bytes) ->
                require(
                    bytes.mismatch(MemorySegment.ofArray(event(number))) < 0, "an event differs"));
    require(count == log.lastNumber() && count >= lastEvent, "the log has " + count + " events");
    return found.withEvent(count);
  }

  private void require(boolean condition, String finding) {
    if (!condition) {
      throw new AssertionError("After " + this + ", " + finding + ".");
    }
  }
}
