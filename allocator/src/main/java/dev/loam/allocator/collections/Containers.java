package dev.loam.allocator.collections;

import static dev.loam.allocator.collections.Codec.VARIABLE_SIZE;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.shapes.Shape;
import dev.loam.allocator.shapes.Shape.Kind;
import java.lang.reflect.Array;
import java.util.AbstractMap.SimpleImmutableEntry;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The codecs of things that hold other things. Sets and maps are written in the order of their
 * elements' sorted forms, so that equal ones give equal bytes in every process.
 */
final class Containers {
  private Containers() {}

  static <T> Codec<Optional<T>> optional(Codec<T> content) {
    return codec(
        Optional.class,
        Shape.around(Kind.OPTIONAL, Trees.nested(content)),
        (out, optional) -> {
          out.writeBoolean(optional.isPresent());
          if (optional.isPresent()) {
            content.write(optional.get(), out);
          }
        },
        in -> in.readBoolean() ? Optional.of(content.read(in)) : Optional.empty());
  }

  static <T> Codec<List<T>> list(Codec<T> elements) {
    return codec(
        List.class,
        Shape.around(Kind.LIST, Trees.nested(elements)),
        (out, list) -> writeAll(out, list, elements),
        in -> Collections.unmodifiableList(readAll(in, elements, new ArrayList<>())));
  }

  static <T> Codec<Set<T>> set(Codec<T> elements) {
    return set(
        Set.class,
        elements,
        in -> Collections.unmodifiableSet(readAll(in, elements, new LinkedHashSet<>())));
  }

  static <T> Codec<SortedSet<T>> sortedSet(Codec<T> elements) {
    return set(
        SortedSet.class,
        elements,
        in -> {
          NavigableSet<T> set = readAll(in, elements, new TreeSet<>());
          return Collections.unmodifiableNavigableSet(set);
        });
  }

  static <K, V> Codec<Map<K, V>> map(Codec<K> keys, Codec<V> values) {
    return map(
        Map.class,
        keys,
        values,
        in -> Collections.unmodifiableMap(readAll(in, keys, values, LinkedHashMap::new)));
  }

  static <K, V> Codec<SortedMap<K, V>> sortedMap(Codec<K> keys, Codec<V> values) {
    return map(
        SortedMap.class,
        keys,
        values,
        in -> {
          NavigableMap<K, V> map = readAll(in, keys, values, TreeMap::new);
          return Collections.unmodifiableNavigableMap(map);
        });
  }

  /** An array of objects is stored as a list is, and so is any array in a sorted key. */
  @SuppressWarnings("unchecked") // The elements' codec was chosen by the array's class.
  static <A, T> Codec<A> array(Class<A> type, Codec<T> elements) {
    Class<?> elementType = type.getComponentType();
    boolean isCounted = elementType.isPrimitive() && elements.fixedSizeBytes() > 0;
    return codec(
        type,
        Shape.around(isCounted ? Kind.ARRAY : Kind.LIST, Trees.nested(elements)),
        (out, array) -> {
          int count = Array.getLength(array);
          boolean hasFlags = !isCounted || out.isSorted();
          if (!hasFlags) {
            out.writeCount(count);
          }
          for (int i = 0; i < count; i++) {
            if (hasFlags) {
              out.writeBoolean(true);
            }
            elements.write(present((T) Array.get(array, i)), out);
          }
          if (hasFlags) {
            out.writeBoolean(false);
          }
        },
        in -> {
          List<T> list = isCounted && !in.isSorted() ? null : readAll(in, elements, newList());
          int count = list != null ? list.size() : in.readCount();
          Object array = Array.newInstance(elementType, count);
          for (int i = 0; i < count; i++) {
            Array.set(array, i, list != null ? list.get(i) : elements.read(in));
          }
          return (A) array;
        });
  }

  private static <T> List<T> newList() {
    return new ArrayList<>();
  }

  private static <T, S extends Set<T>> Codec<S> set(
      Class<? super S> type, Codec<T> elements, Function<Decoder, S> reader) {
    return codec(
        type,
        Shape.around(Kind.SET, Trees.nested(elements)),
        (out, set) -> {
          requireNaturalOrder(
              set instanceof SortedSet<?> sorted ? sorted.comparator() : null, type);
          for (Map.Entry<byte[], T> element : ordered(out, set, elements, Function.identity())) {
            out.writeBoolean(true);
            writeKey(out, elements, element.getValue(), element.getKey());
          }
          out.writeBoolean(false);
        },
        reader);
  }

  private static <K, V, M extends Map<K, V>> Codec<M> map(
      Class<? super M> type, Codec<K> keys, Codec<V> values, Function<Decoder, M> reader) {
    return codec(
        type,
        Shape.around(Kind.MAP, Trees.nested(keys), Trees.nested(values)),
        (out, map) -> {
          requireNaturalOrder(
              map instanceof SortedMap<?, ?> sorted ? sorted.comparator() : null, type);
          for (var entry : ordered(out, map.entrySet(), keys, Map.Entry::getKey)) {
            out.writeBoolean(true);
            writeKey(out, keys, entry.getValue().getKey(), entry.getKey());
            values.write(present(entry.getValue().getValue()), out);
          }
          out.writeBoolean(false);
        },
        reader);
  }

  private static void requireNaturalOrder(@Nullable Object comparator, Class<?> declared) {
    if (comparator != null && (declared == SortedSet.class || declared == SortedMap.class)) {
      throw new IllegalArgumentException(
          "A stored %s is read back in natural order, so it cannot have a comparator. Use a List."
              .formatted(declared.getSimpleName()));
    }
  }

  /** Returns the items in order, each after the sorted form of its key. */
  private static <T, K> List<Map.Entry<byte[], T>> ordered(
      Encoder out, Collection<T> items, Codec<K> keys, Function<T, K> keyOf) {
    List<Map.Entry<byte[], T>> ordered = new ArrayList<>(items.size());
    for (T item : items) {
      Encoder form = out.sortedBranch();
      keys.write(present(keyOf.apply(item)), form);
      ordered.add(new SimpleImmutableEntry<>(form.finish(), item));
    }
    ordered.sort((a, b) -> Arrays.compareUnsigned(a.getKey(), b.getKey()));
    return ordered;
  }

  private static <K> void writeKey(Encoder out, Codec<K> keys, K key, byte[] sortedForm) {
    if (out.isSorted()) {
      out.writeFixedBytes(sortedForm);
    } else {
      keys.write(key, out);
    }
  }

  private static <T> void writeAll(Encoder out, Collection<T> items, Codec<T> elements) {
    for (T element : items) {
      out.writeBoolean(true);
      elements.write(present(element), out);
    }
    out.writeBoolean(false);
  }

  private static <T, C extends Collection<T>> C readAll(Decoder in, Codec<T> elements, C target) {
    while (in.readBoolean()) {
      target.add(elements.read(in));
    }
    return target;
  }

  private static <K, V, M extends Map<K, V>> M readAll(
      Decoder in, Codec<K> keys, Codec<V> values, Supplier<M> maker) {
    M map = maker.get();
    while (in.readBoolean()) {
      map.put(keys.read(in), values.read(in));
    }
    return map;
  }

  private static <T> T present(@Nullable T element) {
    return requireNonNull(element, "A stored list, set, map or array cannot hold null.");
  }

  private static <T> Codec<T> codec(
      Class<? super T> type,
      Shape tree,
      BiConsumer<Encoder, T> writer,
      Function<Decoder, T> reader) {
    return new SimpleCodec<>(type, tree, VARIABLE_SIZE, writer, reader);
  }
}
