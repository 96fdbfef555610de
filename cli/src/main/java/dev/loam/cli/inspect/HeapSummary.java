package dev.loam.cli.inspect;

import dev.loam.allocator.Heap;
import dev.loam.allocator.HeapStatistics;
import dev.loam.arena.Store;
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
    List<String> roots,
    List<SizeClass> sizeClasses) {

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
          List.copyOf(heap.roots().keySet()),
          statistics.sizeClasses().stream().map(SizeClass::new).toList());
    }
  }
}
