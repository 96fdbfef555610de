package dev.loam.allocator.collections;

import static dev.loam.allocator.collections.Codec.VARIABLE_SIZE;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.shapes.Malformed;
import dev.loam.allocator.shapes.Member;
import dev.loam.allocator.shapes.Shape;
import java.lang.reflect.Field;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.SequencedSet;

/** The codecs of enums and sealed types, which start with the index of a constant or a case. */
final class Choices {
  private Choices() {}

  @SuppressWarnings("EnumOrdinal") // The shape ties each ordinal to its name.
  static <E extends Enum<E>> Codec<E> enumeration(Class<E> type) {
    E[] constants = type.getEnumConstants();
    Map<String, Field> fields = new HashMap<>();
    for (Field field : type.getDeclaredFields()) {
      fields.put(field.getName(), field);
    }
    Shape tree = Shape.group(Shape.Kind.ENUM, Annotations.removedFrom(type));
    for (E constant : constants) {
      Field field = fields.get(constant.name());
      List<String> formerNames = field == null ? List.of() : Annotations.formerNames(field);
      tree.add(Member.declared(constant.name(), Shape.NOTHING, formerNames, null));
    }
    return new SimpleCodec<>(
        type,
        tree,
        Character.BYTES,
        (out, value) -> out.writeChar((char) value.ordinal()),
        in -> {
          int ordinal = in.readChar();
          if (ordinal >= constants.length) {
            throw new Malformed("an enum has no constant " + ordinal);
          }
          return constants[ordinal];
        });
  }

  /** Returns the classes that a sealed type permits, with those of its sealed subtypes. */
  static List<Class<?>> casesOf(Class<?> type) {
    SequencedSet<Class<?>> cases = new LinkedHashSet<>();
    for (Class<?> permitted : type.getPermittedSubclasses()) {
      boolean isGroup = permitted.isInterface() && permitted.isSealed();
      cases.addAll(isGroup ? casesOf(permitted) : List.of(permitted));
    }
    return List.copyOf(cases);
  }

  /** Adds the cases to {@code tree}, and returns the codec that has it. */
  @SuppressWarnings("unchecked") // Each case's codec was chosen by its class.
  static <T> Codec<T> sealed(
      Class<T> type, Shape tree, List<Class<?>> cases, List<Codec<?>> codecs) {
    Map<String, Class<?>> named = new HashMap<>();
    Map<Class<?>, Integer> tags = new HashMap<>();
    for (Class<?> each : cases) {
      Class<?> namesake = named.put(each.getSimpleName(), each);
      if (namesake != null) {
        throw new SchemaException(
            "%s has two cases of one name, %s and %s. Rename one."
                .formatted(type.getName(), namesake.getName(), each.getName()));
      }
      Shape shape = Trees.nested(codecs.get(tags.size()));
      tree.add(Member.declared(each.getSimpleName(), shape, Annotations.formerNames(each), null));
      tags.put(each, tags.size());
    }
    Codec<T>[] contents = (Codec<T>[]) codecs.toArray(Codec<?>[]::new);
    return new SimpleCodec<>(
        type,
        tree,
        VARIABLE_SIZE,
        (out, value) -> {
          Integer known = tags.get(value.getClass());
          int tag = known != null ? known : tagOfSubclass(cases, value);
          out.writeChar((char) tag);
          contents[tag].write(value, out);
        },
        in -> {
          int tag = in.readChar();
          if (tag >= contents.length) {
            throw new Malformed("%s has no case %d".formatted(type.getSimpleName(), tag));
          }
          return contents[tag].read(in);
        });
  }

  private static int tagOfSubclass(List<Class<?>> cases, Object value) {
    for (int tag = 0; tag < cases.size(); tag++) {
      if (cases.get(tag).isInstance(value)) {
        return tag;
      }
    }
    throw new ClassCastException(value.getClass().getName() + " is none of " + cases);
  }
}
