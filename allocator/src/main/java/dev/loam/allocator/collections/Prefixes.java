package dev.loam.allocator.collections;

import dev.loam.allocator.collections.internal.KeyRange;
import dev.loam.allocator.shapes.Leaves;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns the start of a key into the range of the sorted keys that begin so. */
final class Prefixes {
  private Prefixes() {}

  /**
   * Returns the keys of a record whose first components are these, or the strings or byte arrays
   * that start with the one given.
   *
   * @param endsInText whether the last part is only the start of a string component
   * @param isBare whether an array is stored as it is, as the whole key of a map is
   */
  static KeyRange range(
      Codec<?> keys, @Nullable Object[] parts, boolean endsInText, boolean isBare) {
    if (keys instanceof RecordCodec<?> record) {
      return KeyRange.startingWith(ofRecord(record.components(), parts, endsInText));
    }
    String shape = keys.shape();
    Object only = parts.length == 1 ? parts[0] : null;
    if (shape.equals(Leaves.STRING) && only instanceof String text) {
      var out = new Encoder(true, text.length() + 1);
      out.writeString(text);
      return KeyRange.startingWith(without(1, out));
    } else if (keys instanceof BytesCodec && only instanceof byte[] bytes) {
      var out = new Encoder(true, bytes.length + 2);
      out.writeBytes(bytes);
      boolean isEscaped = !isBare && keys.fixedSizeBytes() == Codec.VARIABLE_SIZE;
      return KeyRange.startingWith(isEscaped ? without(2, out) : bytes.clone());
    }
    throw new IllegalArgumentException(
        ("The keys are %s. A prefix is the first components of a record, or one string or byte"
                + " array that keys of that type start with.")
            .formatted(shape));
  }

  private static byte[] ofRecord(
      List<RecordCodec.Component> components, @Nullable Object[] parts, boolean endsInText) {
    if (parts.length > components.size()) {
      throw new IllegalArgumentException(
          "The prefix has %d parts, but a key has only %d components."
              .formatted(parts.length, components.size()));
    }
    var out = new Encoder(true, 0);
    for (int i = 0; i < parts.length; i++) {
      components.get(i).requireInstance(parts[i]);
      components.get(i).write(parts[i], out);
    }
    if (!endsInText) {
      return out.finish();
    }
    if (parts.length == 0
        || !(parts[parts.length - 1] instanceof String)
        || !List.of("string", "optional<string>")
            .contains(components.get(parts.length - 1).codec().shape())) {
      throw new IllegalArgumentException("The last part of a text prefix must be a string.");
    }
    return without(1, out);
  }

  private static byte[] without(int terminatorBytes, Encoder out) {
    byte[] bytes = out.finish();
    return Arrays.copyOf(bytes, bytes.length - terminatorBytes);
  }
}
