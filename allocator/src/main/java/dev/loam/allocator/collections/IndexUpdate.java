package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Description.IndexSpec;
import dev.loam.allocator.collections.internal.IndexTree;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What one change of an entry does to a map's indexes. Planning it calls the application's
 * functions and stores nothing. Applying it calls none, and happens wholly or not at all.
 */
final class IndexUpdate {
  private static final class Change {
    final IndexTree tree;
    final byte @Nullable [] oldKey;
    final byte @Nullable [] newKey;
    final boolean isSameKey;

    Change(IndexTree tree, byte @Nullable [] oldKey, byte @Nullable [] newKey) {
      this.tree = tree;
      this.oldKey = oldKey;
      this.newKey = newKey;
      this.isSameKey = Arrays.equals(oldKey, newKey);
    }
  }

  private final List<Change> changes = new ArrayList<>();
  private final long oldEntry;

  /**
   * Plans a change.
   *
   * @param oldEntry the entry that has the key, or NULL
   * @param value the new value as its codec wrote it, or null for a removal
   */
  IndexUpdate(
      HeapMap<?, ?> map,
      CollectionHeader header,
      long oldEntry,
      byte[] key,
      byte @Nullable [] value) {
    this.oldEntry = oldEntry;
    long changeCount = header.changes();
    for (IndexSpec spec : header.binding.stored.indexes()) {
      Indexer<?, ?, ?> indexer = declared(map, spec);
      IndexTree tree = IndexTree.of(map.anchor, header, changes.size());
      byte[] oldKey = oldEntry == NULL ? null : indexer.keyOf(header.binding, oldEntry);
      byte[] newKey = value == null ? null : indexer.keyOf(key, value);
      var change = new Change(tree, oldKey, newKey);
      if (oldKey != null && tree.find(oldKey) != oldEntry) {
        throw stale(map, spec);
      }
      if (newKey != null && !change.isSameKey && tree.contains(newKey)) {
        throw spec.isUnique() ? indexer.duplicate(newKey) : stale(map, spec);
      }
      changes.add(change);
    }
    map.anchor.requireUnchanged(header, changeCount);
  }

  /** Runs a change of the map, which returns the entry that then has the key, or NULL. */
  void apply(LongSupplier mapChange) {
    int addedCount = 0;
    long entry;
    try {
      for (; addedCount < changes.size(); addedCount++) {
        Change change = changes.get(addedCount);
        if (change.newKey != null && !change.isSameKey) {
          change.tree.add(change.newKey, oldEntry);
        }
      }
      entry = mapChange.getAsLong();
    } catch (RuntimeException e) {
      for (Change change : changes.subList(0, addedCount)) {
        if (change.newKey != null && !change.isSameKey) {
          change.tree.remove(change.newKey);
        }
      }
      throw e;
    }
    for (Change change : changes) {
      if (change.oldKey != null && !change.isSameKey) {
        change.tree.remove(change.oldKey);
      }
      if (change.newKey != null && entry != oldEntry) {
        change.tree.point(change.newKey, entry);
      }
    }
  }

  private static Indexer<?, ?, ?> declared(HeapMap<?, ?> map, IndexSpec spec) {
    if (map.anchor.declarations().get(spec.name()) instanceof Indexer<?, ?, ?> indexer
        && indexer.spec.equals(spec)
        && indexer.serves(map)) {
      return indexer;
    }
    throw new SchemaException(
        ("%s has the index \"%s\", which this change would leave stale. Declare it first with"
                + " index() or uniqueIndex(), or call dropIndex().")
            .formatted(map.anchor.subject(), spec.name()));
  }

  private static SchemaException stale(HeapMap<?, ?> map, IndexSpec spec) {
    return new SchemaException(
        ("%s has the index \"%s\", whose function no longer gives what it gave when an entry was"
                + " stored. Make it depend on the value alone, and call rebuild().")
            .formatted(map.anchor.subject(), spec.name()));
  }
}
