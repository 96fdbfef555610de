package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.collections.internal.Description.IndexSpec;
import dev.loam.allocator.shapes.Shape;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.agrona.collections.LongArrayList;

/**
 * The stored part of a secondary index: a sorted map, with no root of its own, from index keys to
 * the entries of the map that owns it.
 */
public final class IndexTree {
  private final Anchor anchor;
  private final CollectionHeader header;
  private final BTree tree;

  private IndexTree(Anchor anchor, CollectionHeader header) {
    this.anchor = anchor;
    this.header = header;
    this.tree = header.binding.tree();
  }

  /** Returns the index at a position of a map's description. */
  public static IndexTree of(Anchor anchor, CollectionHeader owner, int position) {
    return new IndexTree(anchor, owner.part(owner.indexRef(position), anchor.indexBinding()));
  }

  /** Gives a map an index that {@code filler} fills, in place of any of that name. */
  public static void put(
      Anchor anchor, CollectionHeader owner, IndexSpec spec, Consumer<IndexTree> filler) {
    anchor.beginStoring();
    CollectionHeader fresh = owner.createPart(anchor.indexBinding());
    try {
      filler.accept(new IndexTree(anchor, fresh));
      replace(anchor, owner, spec.name(), List.of(spec), fresh.ref);
    } catch (RuntimeException e) {
      fresh.free();
      throw e;
    }
  }

  /** Records a change of an index's shape that leaves its bytes as they are. */
  public static void describe(Anchor anchor, CollectionHeader owner, IndexSpec spec) {
    long ref = owner.indexRef(owner.binding.stored.positionOf(spec.name()));
    replace(anchor, owner, spec.name(), List.of(spec), ref);
  }

  /** Frees an index that the map has. */
  public static void drop(Anchor anchor, CollectionHeader owner, String name) {
    replace(anchor, owner, name, List.of(), NULL);
  }

  static Schema schema() {
    return new Schema(
        Kind.SORTED_MAP,
        new Schema.Column(Shape.leaf("index key"), Schema.VARIABLE),
        new Schema.Column(Shape.leaf("entry"), Long.BYTES));
  }

  /** Returns false once the index has been dropped or rebuilt. */
  public boolean isCurrent() {
    return header.isCurrent();
  }

  /** Returns the count of insertions and removals. */
  public long changes() {
    return header.changes();
  }

  /** Returns whether the index has a key. */
  public boolean contains(byte[] key) {
    return tree.find(header, key) != NULL;
  }

  /** Returns the owner's entry that a key leads to, or NULL. */
  public long find(byte[] key) {
    long own = tree.find(header, key);
    return own == NULL ? NULL : target(own);
  }

  /** Adds a key, and returns false if the index has it already. */
  public boolean add(byte[] key, long entry) {
    return tree.findOrInsert(header, key, bytesOf(entry)) == NULL;
  }

  /** Points an existing key at another entry. */
  public void point(byte[] key, long entry) {
    tree.setValue(header, tree.find(header, key), bytesOf(entry));
  }

  /** Removes a key that the index has. It allocates nothing. */
  public void remove(byte[] key) {
    tree.remove(header, tree.find(header, key));
  }

  /** Removes every key. */
  public void clear() {
    header.clear();
  }

  /** Returns a cursor over the index's own entries. */
  public TreeCursor cursor(KeyRange range, boolean downward) {
    return new TreeCursor(tree, header, range, downward);
  }

  /** Returns the key of one of the index's own entries. */
  public byte[] key(long own) {
    return tree.entries().key(own);
  }

  /** Returns the owner's entry that one of the index's own entries leads to. */
  public long target(long own) {
    return anchor.steps().getLong(tree.entries().valueRef(own, 0));
  }

  private static void replace(
      Anchor anchor,
      CollectionHeader owner,
      String name,
      List<IndexSpec> successor,
      long successorRef) {
    Description stored = owner.binding.stored;
    List<IndexSpec> specs = new ArrayList<>(stored.indexes());
    LongArrayList refs = new LongArrayList();
    for (long ref : owner.indexRefs()) {
      refs.addLong(ref);
    }
    int position = stored.positionOf(name);
    long old = NULL;
    if (position >= 0) {
      specs.remove(position);
      old = refs.removeAt(position);
    }
    if (specs.addAll(successor)) {
      refs.addLong(successorRef);
    }
    anchor.beginStoring();
    owner.describe(stored.withIndexes(specs), refs.toLongArray());
    if (old != NULL && old != successorRef) {
      owner.part(old, anchor.indexBinding()).free();
    }
  }

  private static byte[] bytesOf(long entry) {
    var bytes = new byte[Long.BYTES];
    SipHash.setWord(bytes, 0, entry);
    return bytes;
  }
}
