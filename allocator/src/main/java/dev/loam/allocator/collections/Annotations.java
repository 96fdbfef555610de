package dev.loam.allocator.collections;

import dev.loam.allocator.SchemaException;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads what an application's classes say of their past and of their components. */
final class Annotations {
  private Annotations() {}

  static List<String> formerNames(AnnotatedElement element) {
    Formerly formerly = element.getAnnotation(Formerly.class);
    return formerly == null ? List.of() : List.of(formerly.value());
  }

  static Set<String> removedFrom(Class<?> type) {
    Set<String> names = new HashSet<>();
    Removed removed = type.getAnnotation(Removed.class);
    if (removed != null) {
      Collections.addAll(names, removed.value());
    }
    if (type.isInterface() && type.isSealed()) {
      for (Class<?> permitted : type.getPermittedSubclasses()) {
        names.addAll(permitted.isInterface() ? removedFrom(permitted) : Set.of());
      }
    }
    return names;
  }

  static boolean isNullable(RecordComponent component) {
    return !component.getType().isPrimitive()
        && (hasNullable(component.getAnnotatedType()) || hasNullable(component.getAccessor()));
  }

  /**
   * Returns what gives a component's default, or null if it has none. A constant is read only when
   * it is needed, since the record's class may still be initialising.
   *
   * @param content the class within an {@code Optional}, or else the component's own
   */
  static @Nullable Supplier<@Nullable Object> defaultOf(
      RecordComponent component, Class<?> content, String path) {
    Default note = component.getAnnotation(Default.class);
    if (note == null) {
      return null;
    }
    if (!note.constant().isEmpty()) {
      Field field = constant(component, note.constant(), path);
      return () -> read(field);
    }
    try {
      Object parsed = parse(content, note.value());
      Object value = component.getType() == Optional.class ? Optional.of(parsed) : parsed;
      return () -> value;
    } catch (ReflectiveOperationException | RuntimeException e) {
      throw new SchemaException(
          "The default of %s, \"%s\", is no %s. Correct it, or use @Default(constant = ...)."
              .formatted(path, note.value(), content.getSimpleName()),
          e);
    }
  }

  private static boolean hasNullable(AnnotatedElement element) {
    for (Annotation note : element.getAnnotations()) {
      if (note.annotationType().getSimpleName().equals("Nullable")) {
        return true;
      }
    }
    return false;
  }

  private static Field constant(RecordComponent component, String name, String path) {
    for (Field field : component.getDeclaringRecord().getDeclaredFields()) {
      if (field.getName().equals(name)
          && Modifier.isStatic(field.getModifiers())
          && component.getType().isAssignableFrom(field.getType())) {
        return field;
      }
    }
    throw new SchemaException(
        "The default of %s is %s, but its record has no static %s of that name."
            .formatted(path, name, component.getType().getSimpleName()));
  }

  private static @Nullable Object read(Field field) {
    try {
      field.setAccessible(true);
      return field.get(null);
    } catch (IllegalAccessException e) {
      throw new SchemaException(field + " cannot be read.", e);
    }
  }

  /** Returns the value of a class that a text stands for. */
  static Object parse(Class<?> type, String text) throws ReflectiveOperationException {
    if (type.isEnum()) {
      for (Object constant : type.getEnumConstants()) {
        if (((Enum<?>) constant).name().equals(text)) {
          return constant;
        }
      }
    } else if (text.isEmpty() && type.isArray()) {
      return Array.newInstance(type.getComponentType(), 0);
    } else if (text.isEmpty() && Map.class.isAssignableFrom(type)) {
      return Collections.emptyNavigableMap();
    } else if (text.isEmpty() && Iterable.class.isAssignableFrom(type)) {
      return Set.class.isAssignableFrom(type) ? Collections.emptyNavigableSet() : List.of();
    } else if (type == ZoneId.class || type == ZoneOffset.class) {
      return type.cast(ZoneId.of(text));
    } else if (type.getPackageName().equals("java.time")) {
      Method parse = type.getMethod("parse", CharSequence.class);
      return parse.invoke(null, text);
    }
    return switch (type.getName()) {
      case "java.lang.String" -> text;
      case "java.lang.Boolean" -> List.of(false, true).get(List.of("false", "true").indexOf(text));
      case "java.lang.Character" -> text.charAt(text.length() == 1 ? 0 : -1);
      case "java.lang.Byte" -> Byte.valueOf(text);
      case "java.lang.Short" -> Short.valueOf(text);
      case "java.lang.Integer" -> Integer.valueOf(text);
      case "java.lang.Long" -> Long.valueOf(text);
      case "java.lang.Float" -> Float.valueOf(text);
      case "java.lang.Double" -> Double.valueOf(text);
      case "java.math.BigInteger" -> new BigInteger(text);
      case "java.math.BigDecimal" -> new BigDecimal(text);
      case "java.util.UUID" -> UUID.fromString(text);
      default -> throw new IllegalArgumentException("No text stands for a " + type.getName());
    };
  }
}
