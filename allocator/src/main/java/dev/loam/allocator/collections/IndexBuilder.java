package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Description;
import dev.loam.allocator.collections.internal.EntryCursor;
import dev.loam.allocator.collections.internal.IndexTree;
import dev.loam.allocator.collections.internal.KeyRange;
import java.util.Arrays;

/** Brings a map's stored index into line with a declaration. */
final class IndexBuilder {
  /** How many entries are tried at each place, to notice a function that has changed. */
  private static final int SAMPLE_COUNT = 32;

  private final Indexer<?, ?, ?> indexer;
  private final Anchor anchor;

  IndexBuilder(Indexer<?, ?, ?> indexer) {
    this.indexer = indexer;
    this.anchor = indexer.map.anchor;
  }

  /** Builds the index unless the map has it, and has every handle keep it up from now on. */
  void declare() {
    String name = indexer.spec.name();
    if (anchor.declarations().get(name) instanceof Indexer<?, ?, ?> earlier
        && earlier.isRepeatedBy(indexer)
        && anchor.step(() -> anchor.header().binding.stored.indexes().contains(indexer.spec))) {
      anchor.declarations().put(name, indexer);
      return;
    }
    anchor.run(
        header -> {
          Description stored = header.binding.stored;
          int position = stored.positionOf(name);
          if (position < 0
              || !indexer.canRead(stored.indexes().get(position))
              || !agrees(header, IndexTree.of(anchor, header, position))) {
            build(header);
          } else if (!stored.indexes().contains(indexer.spec)) {
            IndexTree.describe(anchor, header, indexer.spec);
          }
          anchor.declarations().put(name, indexer);
        });
  }

  /** Throws if a heap that never changes has an index that another function built. */
  void verify() {
    CollectionHeader header = anchor.header();
    Description stored = header.binding.stored;
    int position = stored.positionOf(indexer.spec.name());
    if (position >= 0
        && indexer.canRead(stored.indexes().get(position))
        && !agrees(header, IndexTree.of(anchor, header, position))) {
      throw new SchemaException(
          ("%s has an index \"%s\" that another function built. Use that function here, or declare"
                  + " the index on a live heap, which rebuilds it.")
              .formatted(anchor.subject(), indexer.spec.name()));
    }
  }

  void rebuild() {
    anchor.run(
        header -> {
          build(header);
          anchor.declarations().put(indexer.spec.name(), indexer);
        });
  }

  /** The keys that it stores may depend on a default, so the shapes are recorded first. */
  private void build(CollectionHeader unrecorded) {
    CollectionHeader header = anchor.recordShapes(unrecorded);
    long changes = header.changes();
    IndexTree.put(
        anchor,
        header,
        indexer.spec,
        tree -> {
          for (EntryCursor at = header.binding.index().cursor(header);
              at.entry() != NULL;
              at.advance()) {
            byte[] key = indexer.keyOf(header.binding, at.entry());
            anchor.requireUnchanged(header, changes);
            if (key != null && !tree.add(key, at.entry())) {
              throw indexer.duplicate(key);
            }
          }
        });
  }

  private boolean agrees(CollectionHeader header, IndexTree tree) {
    EntryCursor own = header.binding.index().cursor(header);
    for (int i = 0; i < SAMPLE_COUNT && own.entry() != NULL; i++, own.advance()) {
      byte[] key = indexer.keyOf(header.binding, own.entry());
      if (key != null && tree.find(key) != own.entry()) {
        return false;
      }
    }
    return agreesAtEnd(header, tree, false) && agreesAtEnd(header, tree, true);
  }

  private boolean agreesAtEnd(CollectionHeader header, IndexTree tree, boolean isHigh) {
    EntryCursor at = tree.cursor(KeyRange.ALL, isHigh);
    for (int i = 0; i < SAMPLE_COUNT && at.entry() != NULL; i++, at.advance()) {
      byte[] key = indexer.keyOf(header.binding, tree.target(at.entry()));
      if (!Arrays.equals(key, tree.key(at.entry()))) {
        return false;
      }
    }
    return true;
  }
}
