package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.Description;
import dev.loam.allocator.collections.internal.Kind;
import dev.loam.allocator.collections.internal.Rewrite;
import dev.loam.allocator.collections.internal.Schema;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites a collection in shapes that it could not simply be opened with. A migration is one
 * {@link Heap#write}: after a failure or a crash, the collection is wholly old or wholly new, under
 * the same name and in the same order of insertion.
 *
 * <p>Each method does nothing, and returns false, unless the collection has the old shapes and has
 * never had the new ones. So a program calls its migrations at every start, oldest first, before it
 * opens the collection. A map loses its indexes, and declaring them builds them again.
 */
public final class Migrations {
  private Migrations() {}

  /** Gives each entry of a hash map or a sorted map the value that {@code function} makes. */
  public static <K, A, B> boolean values(
      Heap heap,
      String name,
      Codec<K> keys,
      Codec<A> from,
      Codec<B> to,
      Function<? super A, ? extends B> function) {
    return entries(
        heap, name, keys, from, keys, to, (key, value) -> Map.entry(key, function.apply(value)));
  }

  /**
   * Replaces each entry of a hash map or a sorted map with the one that {@code function} makes, or
   * drops it if that is null.
   *
   * @throws DuplicateKeyException if two entries get one key
   */
  public static <K, V, L, W> boolean entries(
      Heap heap,
      String name,
      Codec<K> oldKeys,
      Codec<V> oldValues,
      Codec<L> newKeys,
      Codec<W> newValues,
      BiFunction<? super K, ? super V, ? extends Map.@Nullable Entry<L, W>> function) {
    Description stored = Anchor.describe(heap, name);
    if (stored == null) {
      return false;
    }
    boolean isSorted = stored.kind() == Kind.SORTED_MAP;
    Kind kind = isSorted ? Kind.SORTED_MAP : Kind.HASH_MAP;
    Format<L> keys = Format.ofKeys(newKeys, isSorted);
    Format<W> values = Format.ofValues(newValues, heap);
    var from =
        new Schema(
            kind,
            Format.ofKeys(oldKeys, isSorted).column(),
            Format.ofValues(oldValues, heap).column());
    var to = new Schema(kind, keys.column(), values.column());
    return run(
        heap,
        name,
        from,
        to,
        () -> {
          HeapMap<K, V> old =
              isSorted
                  ? HeapSortedMap.of(heap, name, oldKeys, oldValues)
                  : HeapHashMap.of(heap, name, oldKeys, oldValues);
          Rewrite.migrate(
              old.anchor,
              to,
              fresh -> old.forEach((k, v) -> add(old, fresh, keys, values, function.apply(k, v))));
        });
  }

  /**
   * Replaces each element of a list, a deque or a set with the one that {@code function} makes, or
   * drops it if that is null.
   *
   * @throws DuplicateKeyException if two elements of a set become equal
   */
  public static <A, B> boolean elements(
      Heap heap,
      String name,
      Codec<A> from,
      Codec<B> to,
      Function<? super A, ? extends @Nullable B> function) {
    Description stored = Anchor.describe(heap, name);
    if (stored != null && stored.isSet()) {
      return entries(
          heap,
          name,
          from,
          Codecs.NOTHING,
          to,
          Codecs.NOTHING,
          (old, _) -> {
            B element = function.apply(old);
            return element == null ? null : Map.entry(element, true);
          });
    }
    Format<B> elements = Format.ofValues(to, heap);
    var wanted = new Schema(Kind.LIST, Schema.Column.NONE, elements.column());
    return run(
        heap,
        name,
        new Schema(Kind.LIST, Schema.Column.NONE, Format.ofValues(from, heap).column()),
        wanted,
        () -> {
          HeapList<A> old = HeapList.of(heap, name, from);
          Rewrite.migrate(
              old.anchor,
              wanted,
              fresh -> {
                for (A each : old) {
                  B element = function.apply(each);
                  if (element != null) {
                    fresh.add(elements.encode(element));
                  }
                }
              });
        });
  }

  private static <L, W> void add(
      HeapMap<?, ?> old,
      Rewrite fresh,
      Format<L> keys,
      Format<W> values,
      Map.@Nullable Entry<L, W> entry) {
    if (entry != null && !fresh.add(keys.encode(entry.getKey()), values.encode(entry.getValue()))) {
      throw new DuplicateKeyException(
          "%s was not migrated: two entries would have the key %s."
              .formatted(old.anchor.subject(), entry.getKey()));
    }
  }

  private static boolean run(Heap heap, String name, Schema from, Schema to, Runnable migration) {
    if (textOf(from).equals(textOf(to))) {
      throw new SchemaException(
          ("A migration of \"%s\" has the same shapes before and after, so it would run at every"
                  + " start. Rename a field, or change the items with replaceAll.")
              .formatted(name));
    }
    return isDue(heap, name, from, to)
        && heap.write(
            () -> {
              boolean isDue = isDue(heap, name, from, to);
              if (isDue) {
                migration.run();
              }
              return isDue;
            });
  }

  /** The old codecs may also open what is older still. */
  private static boolean isDue(Heap heap, String name, Schema from, Schema to) {
    Description stored = Anchor.describe(heap, name);
    if (stored == null) {
      return false;
    }
    if (stored.kind() != from.kind()) {
      throw new SchemaException(
          "%s: collection \"%s\" is a %s, which this kind of migration does not take."
              .formatted(heap.store().path(), name, stored));
    }
    if (stored.hasHad(to) || !Anchor.fits(from, stored)) {
      return false;
    }
    if (textOf(from).equals(Map.entry(stored.keys().text(), stored.values().text()))
        || !Anchor.fits(to, stored)) {
      return true;
    }
    if (stored.hasHad(from)) {
      return false; // It was migrated, and the new codec has changed since.
    }
    throw new SchemaException(
        ("%s: collection \"%s\" is a %s. Both of a migration's codecs can read that, and neither"
                + " has exactly that shape, so Loam cannot tell whether it is due. If it is, give"
                + " the old codec that shape. If not, remove the migration.")
            .formatted(heap.store().path(), name, stored));
  }

  private static Map.Entry<String, String> textOf(Schema schema) {
    return Map.entry(schema.keys().shape().text(), schema.values().shape().text());
  }
}
