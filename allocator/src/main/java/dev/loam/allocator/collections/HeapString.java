package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.GrowableBytes;
import dev.loam.allocator.collections.internal.Kind;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A string in a heap, which can be replaced or added to. It is stored as UTF-16, so {@link #charAt}
 * takes constant time. Like a {@link StringBuilder}, it is equal only to itself.
 */
public final class HeapString implements HeapCollection, CharSequence, Appendable {
  /** The most characters that a string can have. */
  public static final int MAX_LENGTH = 1_000_000_000;

  private final GrowableBytes bytes;
  private final Anchor anchor;

  private HeapString(Heap heap, String name) {
    this.bytes = new GrowableBytes(heap, name, Kind.STRING);
    this.anchor = bytes.anchor();
  }

  /** Opens or creates the string under a root name, as {@link HeapCollection} describes. */
  public static HeapString of(Heap heap, String name) {
    return new HeapString(heap, name);
  }

  /** Opens the string if it exists, and never creates it. */
  public static Optional<HeapString> find(Heap heap, String name) {
    return Existing.open(heap, name, () -> of(heap, name));
  }

  @Override
  public Heap heap() {
    return anchor.heap();
  }

  @Override
  public String name() {
    return anchor.name();
  }

  @Override
  public void repack() {
    bytes.repack();
  }

  @Override
  public int length() {
    return Math.clamp(anchor.size() / Character.BYTES, 0, MAX_LENGTH);
  }

  @Override
  public char charAt(int index) {
    return (char) anchor.step((text, at, _) -> text.load((int) at), this, index, 0);
  }

  /** Returns a copy of a part of the string. */
  @Override
  public String subSequence(int start, int end) {
    return decode(anchor.step(() -> copy(start, end)));
  }

  /** Replaces the whole string. */
  public void set(CharSequence text) {
    anchor.run(header -> replaceTail(header, 0, text.toString()));
  }

  @Override
  public HeapString append(@Nullable CharSequence text) {
    anchor.run(header -> replaceTail(header, length(), String.valueOf(text)));
    return this;
  }

  @Override
  public HeapString append(@Nullable CharSequence text, int start, int end) {
    return append((text == null ? "null" : text).subSequence(start, end));
  }

  @Override
  public HeapString append(char c) {
    return append(String.valueOf(c));
  }

  /** Returns a copy of the string. */
  @Override
  public String toString() {
    return decode(anchor.step(() -> copy(0, length())));
  }

  private short load(int index) {
    Objects.checkIndex(index, length());
    return heap().getShort(bytes.ref((long) index * Character.BYTES, Character.BYTES));
  }

  private byte[] copy(int start, int end) {
    Objects.checkFromToIndex(start, end, length());
    return bytes.read((long) start * Character.BYTES, (end - start) * Character.BYTES);
  }

  private static String decode(byte[] part) {
    return ByteBuffer.wrap(part).order(ByteOrder.LITTLE_ENDIAN).asCharBuffer().toString();
  }

  private void replaceTail(CollectionHeader header, int start, String text) {
    if (text.length() > MAX_LENGTH - start) {
      throw new IllegalArgumentException(
          "The string \"%s\" cannot have more than %d characters.".formatted(name(), MAX_LENGTH));
    }
    byte[] encoded = new byte[text.length() * Character.BYTES];
    ByteBuffer.wrap(encoded).order(ByteOrder.LITTLE_ENDIAN).asCharBuffer().put(text);
    bytes.replaceTail(header, (long) start * Character.BYTES, encoded);
  }
}
