package dev.loam.allocator.collections;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.shapes.Member;
import dev.loam.allocator.shapes.Shape;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Derives a codec from a type, and from those of its components and cases. */
final class CodecFinder {
  private static final int MAX_NESTED_TYPES = 100;

  private final Map<Class<?>, Codec<?>> known = new HashMap<>();
  private final Map<GenericType, Codec<?>> derived = new HashMap<>();
  private int depth;

  /** Stands for a codec within itself. */
  private static final class Pending<T> implements Codec<T>, Shape.Source {
    private final Class<T> type;
    private final Shape tree;
    private volatile @Nullable Codec<T> whole;

    Pending(Class<T> type, Shape tree) {
      this.type = type;
      this.tree = tree;
    }

    @Override
    public Class<T> type() {
      return type;
    }

    @Override
    public Shape tree() {
      return tree;
    }

    @Override
    public String shape() {
      return tree.text();
    }

    @Override
    public void write(T value, Encoder out) {
      requireNonNull(whole).write(value, out);
    }

    @Override
    public T read(Decoder in) {
      return requireNonNull(whole).read(in);
    }
  }

  CodecFinder(Codec<?>... others) {
    for (Codec<?> codec : Codecs.leaves()) {
      known.put(codec.type(), codec);
    }
    for (Codec<?> codec : others) {
      known.put(codec.type(), codec);
    }
  }

  /** The codecs that were given serve only for the components of a record that is asked for. */
  @SuppressWarnings("unchecked") // It was chosen by that class.
  <T> Codec<T> find(Class<T> type) {
    return (Codec<T>)
        (type.isRecord()
            ? derive(GenericType.of(type), type)
            : find(GenericType.of(type), type.getSimpleName()));
  }

  @SuppressWarnings({"unchecked", "rawtypes"}) // The class is an enum's, as isEnum() has said.
  private Codec<?> find(GenericType type, String path) {
    Class<?> raw = type.raw();
    Codec<?> codec = known.containsKey(raw) ? known.get(raw) : derived.get(type);
    if (codec != null) {
      return codec;
    } else if (raw.isEnum()) {
      return Choices.enumeration((Class) raw);
    } else if (raw.isRecord() || (raw.isSealed() && raw.isInterface())) {
      return derive(type, raw);
    } else if (raw.isArray()) {
      return Containers.array(raw, find(type.argument(0), path));
    } else if (raw == Optional.class) {
      return Containers.optional(find(type.argument(0), path));
    } else if (raw == List.class) {
      return Containers.list(find(type.argument(0), path));
    } else if (raw == Set.class) {
      return Containers.set(find(type.argument(0), path));
    } else if (raw == Map.class) {
      return Containers.map(find(type.argument(0), path), find(type.argument(1), path));
    } else if (raw == SortedSet.class || raw == NavigableSet.class) {
      return Containers.sortedSet(findComparable(type.argument(0), path));
    } else if (raw == SortedMap.class || raw == NavigableMap.class) {
      return Containers.sortedMap(
          findComparable(type.argument(0), path), find(type.argument(1), path));
    }
    for (Codec<?> time : TimeCodecs.all()) {
      known.putIfAbsent(time.type(), time);
    }
    codec = known.get(raw);
    if (codec == null) {
      boolean isContainer =
          Collection.class.isAssignableFrom(raw) || Map.class.isAssignableFrom(raw);
      throw new SchemaException(
          "%s needs a codec for %s. %s"
              .formatted(
                  path,
                  raw.getTypeName(),
                  isContainer
                      ? "Declare it as a List, a Set or a Map, or pass a codec to Codecs.record."
                      : "Pass one to Codecs.record."));
    }
    return codec;
  }

  private Codec<?> findComparable(GenericType type, String path) {
    if (!Comparable.class.isAssignableFrom(type.raw())) {
      throw new SchemaException(
          "%s is sorted, so %s must be Comparable.".formatted(path, type.raw().getTypeName()));
    }
    return find(type, path);
  }

  private <T> Codec<T> derive(GenericType type, Class<T> raw) {
    if (++depth > MAX_NESTED_TYPES) {
      throw new SchemaException(
          "%s lies within more than %d other types. Give it a codec of its own."
              .formatted(raw.getName(), MAX_NESTED_TYPES));
    }
    Shape.Kind kind = raw.isRecord() ? Shape.Kind.RECORD : Shape.Kind.ONE_OF;
    var pending = new Pending<>(raw, Shape.group(kind, Annotations.removedFrom(raw)));
    derived.put(type, pending);
    Codec<T> whole =
        raw.isRecord() ? record(type, raw, pending.tree) : sealed(type, raw, pending.tree);
    pending.whole = whole;
    derived.put(type, whole);
    depth--;
    return whole;
  }

  private <T> Codec<T> sealed(GenericType type, Class<T> raw, Shape tree) {
    List<Class<?>> cases = Choices.casesOf(raw);
    List<Codec<?>> codecs = new ArrayList<>();
    for (Class<?> each : cases) {
      codecs.add(find(type.subtype(each), raw.getSimpleName()));
    }
    return Choices.sealed(raw, tree, cases, codecs);
  }

  private <R> Codec<R> record(GenericType type, Class<R> raw, Shape tree) {
    List<RecordCodec.Component> components = new ArrayList<>();
    for (RecordComponent declared : raw.getRecordComponents()) {
      String path = raw.getSimpleName() + "." + declared.getName();
      GenericType own = type.member(declared.getGenericType());
      Codec<?> codec = find(own, path);
      boolean isNullable = Annotations.isNullable(declared);
      var component =
          new RecordCodec.Component(
              declared, isNullable ? Containers.optional(codec) : codec, isNullable);
      Class<?> content = own.raw() == Optional.class ? own.argument(0).raw() : own.raw();
      tree.add(
          Member.declared(
              declared.getName(),
              Trees.nested(component.codec()),
              Annotations.formerNames(declared),
              encoding(Annotations.defaultOf(declared, content, path), component::encode)));
      components.add(component);
    }
    return new RecordCodec<>(raw, tree, components);
  }

  private static @Nullable Supplier<byte[]> encoding(
      @Nullable Supplier<@Nullable Object> value, Function<@Nullable Object, byte[]> encoder) {
    return value == null ? null : () -> encoder.apply(value.get());
  }
}
