package dev.loam.allocator.collections;

import dev.loam.allocator.SchemaException;
import java.lang.invoke.MethodType;
import java.lang.reflect.AnnotatedParameterizedType;
import java.lang.reflect.AnnotatedType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Derives the codec of a record from the types of its components. */
final class CodecFinder {
  private final Map<Class<?>, Codec<?>> known = new HashMap<>();
  private final Set<Class<?>> enclosing = new HashSet<>();

  CodecFinder(Codec<?>... others) {
    Stream.concat(
            Stream.<Codec<?>>of(
                Codecs.BOOLEAN,
                Codecs.BYTE,
                Codecs.SHORT,
                Codecs.CHAR,
                Codecs.INT,
                Codecs.LONG,
                Codecs.FLOAT,
                Codecs.DOUBLE,
                Codecs.STRING,
                Codecs.BYTES,
                Codecs.UUID,
                Codecs.INSTANT),
            Arrays.stream(others))
        .forEach(codec -> known.put(codec.type(), codec));
  }

  <R> Codec<R> forRecord(Class<R> type) {
    if (!type.isRecord()) {
      throw new SchemaException(type.getName() + " is not a record.");
    }
    if (!enclosing.add(type)) {
      throw new SchemaException(
          type.getName() + " contains itself. Refer to the inner one by a key, or write a Codec.");
    }
    List<RecordCodec.Component> components = new ArrayList<>();
    for (RecordComponent component : type.getRecordComponents()) {
      AnnotatedType declared = component.getAnnotatedType();
      Codec<?> codec = find(declared, type.getSimpleName() + "." + component.getName());
      boolean nullable =
          !component.getType().isPrimitive()
              && Stream.of(declared.getAnnotations(), component.getAccessor().getAnnotations())
                  .flatMap(Arrays::stream)
                  .anyMatch(note -> note.annotationType().getSimpleName().equals("Nullable"));
      components.add(
          new RecordCodec.Component(
              component, nullable ? Codecs.optional(codec) : codec, nullable));
    }
    enclosing.remove(type);
    return new RecordCodec<>(type, components);
  }

  @SuppressWarnings({"unchecked", "rawtypes"}) // The class is an enum's, as isEnum() has said.
  private Codec<?> find(AnnotatedType declared, String path) {
    if (declared.getType() instanceof Class<?> type) {
      Codec<?> codec = known.get(MethodType.methodType(type).wrap().returnType());
      if (codec != null) {
        return codec;
      } else if (type.isEnum()) {
        return Codecs.enumeration((Class) type);
      } else if (type.isRecord()) {
        return forRecord(type);
      }
    } else if (declared instanceof AnnotatedParameterizedType generic
        && generic.getType() instanceof ParameterizedType type) {
      Codec<?> codec = known.get((Class<?>) type.getRawType());
      if (codec != null) {
        return codec;
      } else if (type.getRawType().equals(List.class)) {
        return Codecs.list(find(generic.getAnnotatedActualTypeArguments()[0], path));
      } else if (type.getRawType().equals(Optional.class)) {
        return Codecs.optional(find(generic.getAnnotatedActualTypeArguments()[0], path));
      }
    }
    throw new SchemaException(
        "%s needs a codec for %s. Pass one to Codecs.record."
            .formatted(path, declared.getType().getTypeName()));
  }
}
