package dev.loam.allocator.shapes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The form in which descriptions are stored. A number is eight bytes, little-endian. A count is a
 * varint, with seven bits in each byte. A text is a count and that many bytes of UTF-8, and a list
 * is a count and that many elements.
 */
public final class ShapeFields {
  private ShapeFields() {}

  /** Builds a description. */
  public static final class Writer {
    private final Transfer bytes = new Transfer(new byte[0]);

    /** Adds any number. */
    public void number(long value) {
      bytes.putNumber(value, Long.BYTES);
    }

    /** Adds a number that is 0 or more. */
    public void count(int value) {
      bytes.putLength(value);
    }

    /** Adds a text. */
    public void text(String value) {
      byte[] encoded = value.getBytes(UTF_8);
      count(encoded.length);
      bytes.put(encoded);
    }

    /** Adds a list, each of whose elements {@code writer} adds. */
    public <T> void list(List<T> elements, Consumer<T> writer) {
      count(elements.size());
      elements.forEach(writer);
    }

    /** Returns the description. */
    public byte[] finish() {
      return bytes.finish();
    }
  }

  /** Takes a description apart. It throws {@link Malformed} at the end of the bytes. */
  public static final class Reader {
    private final Transfer bytes;

    /** Starts at the first byte. */
    public Reader(byte[] description) {
      bytes = new Transfer(description);
    }

    /** Undoes {@link Writer#number}. */
    public long number() {
      return bytes.takeSigned(Long.BYTES);
    }

    /** Undoes {@link Writer#count}. */
    public int count() {
      return bytes.takeCount();
    }

    /** Undoes {@link Writer#text}. */
    public String text() {
      return new String(bytes.take(bytes.takeLength()), UTF_8);
    }

    /** Undoes {@link Writer#list}. */
    public <T> List<T> list(Supplier<T> reader) {
      List<T> elements = new ArrayList<>();
      for (int left = bytes.takeLength(); left > 0; left--) {
        elements.add(reader.get());
      }
      return elements;
    }
  }
}
