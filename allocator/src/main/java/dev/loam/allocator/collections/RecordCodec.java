package dev.loam.allocator.collections;

import dev.loam.allocator.SchemaException;
import java.lang.reflect.Constructor;
import java.lang.reflect.InaccessibleObjectException;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes a record's components in order, and reads them into its canonical constructor. */
final class RecordCodec<R> implements Codec<R> {
  /** A component and its codec, which is one for optionals if the component may be null. */
  record Component(RecordComponent declared, Codec<?> codec, boolean nullable) {}

  private final Class<R> type;
  private final List<Component> components;
  private final Method[] accessors;
  private final Constructor<R> constructor;
  private final String shape;
  private final int fixedSizeBytes;

  RecordCodec(Class<R> type, List<Component> components) {
    this.type = type;
    this.components = List.copyOf(components);
    accessors = components.stream().map(c -> c.declared.getAccessor()).toArray(Method[]::new);
    try {
      constructor =
          type.getDeclaredConstructor(
              components.stream().map(c -> c.declared.getType()).toArray(Class<?>[]::new));
      constructor.setAccessible(true);
      Method.setAccessible(accessors, true);
    } catch (NoSuchMethodException | InaccessibleObjectException e) {
      throw new SchemaException(
          "%s cannot be reached. Add \"opens %s to dev.loam.allocator;\" to its module."
              .formatted(type.getName(), type.getPackageName()),
          e);
    }
    shape =
        components.stream()
            .map(c -> c.declared.getName() + ": " + Codecs.nestedShape(c.codec))
            .collect(Collectors.joining(", ", "{", "}"));
    fixedSizeBytes =
        components.stream()
            .mapToInt(c -> c.codec.fixedSizeBytes())
            .reduce(
                0, (sum, size) -> sum < 0 || size < 0 ? VARIABLE_SIZE : Math.addExact(sum, size));
  }

  @Override
  public Class<R> type() {
    return type;
  }

  @Override
  public String shape() {
    return shape;
  }

  @Override
  public int fixedSizeBytes() {
    return fixedSizeBytes;
  }

  @Override
  @SuppressWarnings("unchecked") // Each codec was chosen by its component's type.
  public void write(R value, Encoder out) {
    for (int i = 0; i < accessors.length; i++) {
      Component component = components.get(i);
      Object field;
      try {
        field = accessors[i].invoke(value);
      } catch (ReflectiveOperationException e) {
        throw unwrap(e);
      }
      if (component.nullable) {
        field = Optional.ofNullable(field);
      } else if (field == null) {
        throw new NullPointerException(
            "%s.%s is null. To store that, annotate it @Nullable or make it an Optional."
                .formatted(type.getSimpleName(), component.declared.getName()));
      }
      ((Codec<Object>) component.codec).write(field, out);
    }
  }

  @Override
  public R read(Decoder in) {
    @Nullable Object[] fields = new Object[accessors.length];
    for (int i = 0; i < fields.length; i++) {
      Component component = components.get(i);
      Object field = component.codec.read(in);
      fields[i] = component.nullable ? ((Optional<?>) field).orElse(null) : field;
    }
    try {
      return constructor.newInstance(fields);
    } catch (ReflectiveOperationException e) {
      throw unwrap(e);
    }
  }

  /** Returns what the record's own code threw. */
  private static RuntimeException unwrap(ReflectiveOperationException e) {
    if (e.getCause() instanceof Error error) {
      throw error;
    }
    return e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
  }

  @Override
  public String toString() {
    return shape;
  }
}
