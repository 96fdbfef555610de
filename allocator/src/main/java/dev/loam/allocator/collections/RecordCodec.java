package dev.loam.allocator.collections;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.shapes.Shape;
import java.lang.reflect.Constructor;
import java.lang.reflect.InaccessibleObjectException;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Writes a record's components in order, and reads them into its canonical constructor. */
final class RecordCodec<R> implements Codec<R>, Shape.Source {
  /** A component and its codec, which is one for optionals if the component may be null. */
  record Component(RecordComponent declared, Codec<?> codec, boolean nullable) {
    @SuppressWarnings("unchecked") // The codec was chosen by the component's type.
    void write(@Nullable Object field, Encoder out) {
      Object stored = nullable ? Optional.ofNullable(field) : field;
      if (stored == null) {
        throw new NullPointerException(
            path() + " is null. To store that, annotate it @Nullable or make it an Optional.");
      }
      ((Codec<Object>) codec).write(stored, out);
    }

    @Nullable Object read(Decoder in) {
      Object field = codec.read(in);
      return nullable ? ((Optional<?>) field).orElse(null) : field;
    }

    byte[] encode(@Nullable Object field) {
      var out = new Encoder(false, 0);
      write(field, out);
      return out.finish();
    }

    void requireInstance(@Nullable Object field) {
      if (field != null && !GenericType.of(declared.getType()).raw().isInstance(field)) {
        throw new IllegalArgumentException(
            "%s is a %s, but it was given a %s."
                .formatted(
                    path(), declared.getType().getSimpleName(), field.getClass().getSimpleName()));
      }
    }

    private String path() {
      return declared.getDeclaringRecord().getSimpleName() + "." + declared.getName();
    }
  }

  private final Class<R> type;
  private final Shape tree;
  private final Component[] components;
  private final Method[] accessors;
  private final Constructor<R> constructor;
  private final int fixedSizeBytes;

  RecordCodec(Class<R> type, Shape tree, List<Component> components) {
    this.type = type;
    this.tree = tree;
    this.components = components.toArray(Component[]::new);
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

  List<Component> components() {
    return List.of(components);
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
  public int fixedSizeBytes() {
    return fixedSizeBytes;
  }

  @Override
  public void write(R value, Encoder out) {
    out.enterRecord();
    for (int i = 0; i < accessors.length; i++) {
      Object field;
      try {
        field = accessors[i].invoke(value);
      } catch (ReflectiveOperationException e) {
        throw unwrap(e);
      }
      components[i].write(field, out);
    }
    out.leaveRecord();
  }

  @Override
  public R read(Decoder in) {
    in.enterRecord();
    @Nullable Object[] fields = new Object[components.length];
    for (int i = 0; i < fields.length; i++) {
      fields[i] = components[i].read(in);
    }
    in.leaveRecord();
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
    return shape();
  }
}
