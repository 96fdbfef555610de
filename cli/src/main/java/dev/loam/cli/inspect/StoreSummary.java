package dev.loam.cli.inspect;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreStatistics;
import dev.loam.cli.admin.DeviceSummary;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;

/**
 * What {@code info} and {@code report} say of a store. Its shape, and that of the summaries in it,
 * is the JSON that scripts read. Beside a writer, each part may be of a slightly later moment.
 */
record StoreSummary(
    Path path,
    UUID id,
    long sizeBytes,
    long diskBytes,
    long journalBytes,
    long heldBytes,
    List<HeapSummary> heaps,
    List<SnapshotSummary> snapshots,
    List<LogSummary> logs,
    List<DeviceSummary> devices) {

  static StoreSummary of(Store store) {
    StoreStatistics statistics = store.statistics();
    return new StoreSummary(
        store.path(),
        store.id(),
        statistics.sizeBytes(),
        statistics.diskBytes(),
        statistics.journalBytes(),
        statistics.heldBytes(),
        Heap.names(store).stream().map(name -> HeapSummary.of(store, name)).toList(),
        Snapshots.exclusiveBytes(store).entrySet().stream()
            .map(each -> new SnapshotSummary(each.getKey(), each.getValue()))
            .toList(),
        EventLog.names(store).stream()
            .map(name -> LogSummary.of(EventLog.of(store, name)))
            .toList(),
        DeviceSummary.allOf(store));
  }
}
