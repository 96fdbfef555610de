package dev.loam.cli.inspect;

import static java.util.stream.Collectors.joining;

import dev.loam.allocator.Heap;
import dev.loam.allocator.HeapStatistics;
import dev.loam.allocator.collections.StoredCollection;
import dev.loam.arena.Store;
import dev.loam.cli.frame.Text;
import dev.loam.snapshot.machine.StateMachine;
import java.util.List;

/** A heap at its last commit. */
record HeapSummary(
    String name,
    long sizeBytes,
    long allocationCount,
    long liveBytes,
    long freeBytes,
    long metadataBytes,
    long lastEvent,
    List<Long> passedOver,
    List<String> roots,
    List<Collection> collections,
    List<SizeClass> sizeClasses) {
  private static final int MAX_NAMED_EVENTS = 10;

  record Collection(String name, String kind, long size, String keyShape, String valueShape) {
    Collection(StoredCollection of) {
      this(of.name(), of.kind(), of.size(), of.keyShape().orElse(""), of.valueShape().orElse(""));
    }
  }

  /** A slot of 0 bytes stands for the objects that take whole pages. */
  record SizeClass(int slotBytes, long allocationCount, long liveBytes, long reservedBytes) {
    SizeClass(HeapStatistics.SizeClass of) {
      this(of.slotBytes(), of.allocationCount(), of.liveBytes(), of.reservedBytes());
    }
  }

  static HeapSummary of(Store store, String name) {
    try (Heap heap = Heap.viewOf(store, name)) {
      HeapStatistics statistics = heap.statistics();
      return new HeapSummary(
          name,
          statistics.sizeBytes(),
          statistics.allocationCount(),
          statistics.liveBytes(),
          statistics.freeBytes(),
          statistics.metadataBytes(),
          heap.lastEvent(),
          StateMachine.passedOver(store, name),
          List.copyOf(heap.roots().keySet()),
          StoredCollection.all(heap).stream().map(Collection::new).toList(),
          statistics.sizeClasses().stream().map(SizeClass::new).toList());
    }
  }

  /** Words the events that the heap's state machine has passed over, naming the first few. */
  String passedOverText() {
    String numbers =
        passedOver.stream().limit(MAX_NAMED_EVENTS).map(String::valueOf).collect(joining(", "));
    return "passed over %s: %s%s"
        .formatted(
            Text.count(passedOver.size(), "event"),
            numbers,
            passedOver.size() > MAX_NAMED_EVENTS ? " and more" : "");
  }
}
