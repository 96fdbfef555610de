package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.collections.internal.Description.IndexSpec;
import dev.loam.allocator.shapes.ShapeHistory;
import java.util.List;
import java.util.function.Consumer;

/**
 * Builds a collection anew beside the old one, and then exchanges their contents. The header stays
 * where it is, and a failure leaves the collection as it was.
 */
public final class Rewrite {
  private final Anchor anchor;
  private final CollectionHeader old;
  private CollectionHeader fresh;

  private Rewrite(Anchor anchor, CollectionHeader old, CollectionHeader fresh) {
    this.anchor = anchor;
    this.old = old;
    this.fresh = fresh;
  }

  /** Copies every item, in the shape of the handle's codec, and the indexes. */
  public static void repack(Anchor anchor) {
    anchor.run(
        old -> {
          Schema schema = anchor.schema();
          Description next = old.binding.next;
          ShapeHistory values = next.values().rewrittenAs(schema.values().shape().text());
          var description =
              new Description(
                  next.kind(),
                  next.keys(),
                  next.keyBytes(),
                  values,
                  schema.values().sizeBytes(),
                  List.of());
          run(anchor, old, schema, description, Rewrite::copyAll);
          old.binding.values.warnOfRemovals(anchor.subject());
        });
  }

  /** Gives a collection other shapes and no indexes. {@code filler} adds the items. */
  public static void migrate(Anchor anchor, Schema schema, Consumer<Rewrite> filler) {
    anchor.run(
        old -> {
          Description stored = old.binding.stored;
          var description =
              new Description(
                  stored.kind(),
                  stored.keys().rewrittenAs(schema.keys().shape().text()),
                  schema.keys().sizeBytes(),
                  stored.values().rewrittenAs(schema.values().shape().text()),
                  schema.values().sizeBytes(),
                  List.of());
          run(anchor, old, schema, description, filler);
        });
  }

  /** Adds an entry to a map, and returns false if it has that key already. */
  public boolean add(byte[] key, byte[] value) {
    return fresh.binding.index().findOrInsert(fresh, key, value) == NULL;
  }

  /** Appends an element to a list. */
  public void add(byte[] element) {
    fresh.binding.array().insert(fresh, (int) fresh.size(), List.of(element));
  }

  private static void run(
      Anchor anchor,
      CollectionHeader old,
      Schema schema,
      Description description,
      Consumer<Rewrite> filler) {
    long changes = old.changes();
    var binding = new CodecBinding(anchor, schema, description);
    anchor.beginStoring();
    var rewrite = new Rewrite(anchor, old, old.createPart(binding));
    try {
      if (old.isExtended || !description.equals(old.binding.stored)) {
        rewrite.fresh.describe(description, new long[0]);
        rewrite.reload(schema);
      }
      filler.accept(rewrite);
      anchor.requireUnchanged(old, changes);
      anchor.beginStoring();
      old.exchangeContent(rewrite.fresh);
    } catch (RuntimeException e) {
      rewrite.fresh.free();
      throw e;
    }
    rewrite.fresh.free();
  }

  private void copyAll() {
    CodecBinding from = old.binding;
    if (from.stored.kind() == Kind.LIST) {
      for (int i = 0; i < old.size(); i++) {
        add(from.array().element(old, i).bytes());
      }
      return;
    }
    for (EntryCursor at = from.index().cursor(old); at.entry() != NULL; at.advance()) {
      if (!add(from.entries.key(at.entry()), from.value(at.entry()).bytes())) {
        throw anchor.damaged("it has a key twice");
      }
    }
    List<IndexSpec> indexes = from.stored.indexes();
    for (int i = 0; i < indexes.size(); i++) {
      IndexTree source = IndexTree.of(anchor, old, i);
      IndexTree.put(anchor, fresh, indexes.get(i), target -> copy(source, target));
      reload(anchor.schema());
    }
  }

  private void copy(IndexTree source, IndexTree target) {
    for (EntryCursor at = source.cursor(KeyRange.ALL, false); at.entry() != NULL; at.advance()) {
      byte[] key = old.binding.entries.key(source.target(at.entry()));
      target.add(source.key(at.entry()), fresh.binding.index().find(fresh, key));
    }
  }

  private void reload(Schema schema) {
    Description now = CollectionHeader.description(anchor.heap(), fresh.ref, anchor.name());
    fresh = old.part(fresh.ref, new CodecBinding(anchor, schema, now));
  }
}
