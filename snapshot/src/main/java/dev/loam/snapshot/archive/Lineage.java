package dev.loam.snapshot.archive;

import dev.loam.snapshot.internal.Label;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/**
 * Picks the snapshot that another snapshot, or a heap, is likely to share the most pages with: its
 * parent, or else the latest of its heap. Copying only the differences from that snapshot keeps the
 * sharing.
 */
final class Lineage {
  private final Map<UUID, SnapshotCatalog.Entry> byId = new HashMap<>();
  private final Map<String, SnapshotCatalog.Entry> latestByHeap = new HashMap<>();

  /** Offers a snapshot as an origin for those that follow. */
  void add(SnapshotCatalog.Entry snapshot) {
    byId.put(snapshot.label().id(), snapshot);
    latestByHeap.put(snapshot.name().heapName(), snapshot);
  }

  Optional<SnapshotCatalog.Entry> originOf(SnapshotCatalog.Entry snapshot) {
    return originOf(snapshot.name().heapName(), snapshot.label().parentId());
  }

  Optional<SnapshotCatalog.Entry> originOf(Inventory.HeapItem heap) {
    return originOf(heap.name(), heap.parent().map(Label::id).orElse(Label.NO_ID));
  }

  private Optional<SnapshotCatalog.Entry> originOf(String heapName, UUID parentId) {
    return Optional.ofNullable(byId.getOrDefault(parentId, latestByHeap.get(heapName)));
  }
}
