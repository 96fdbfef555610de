package dev.loam.nouns;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import java.math.BigInteger;
import java.util.Arrays;

/**
 * A natural number of up to {@link #MAX_BYTES}. Its bytes are little-endian, with no high zeros.
 */
public abstract sealed class Atom extends Noun {
  /** The size of the largest atom: 1 GiB. */
  public static final int MAX_BYTES = 1 << 30;

  /** The atom 0, which ends a list and means "yes". */
  public static final Atom ZERO = of(0);

  private Atom(int mug) {
    super(mug);
  }

  /** Returns the atom for a number that is not negative. */
  public static Atom of(long value) {
    if (value < 0) {
      throw new IllegalArgumentException("An atom cannot be negative, as %d is.".formatted(value));
    }
    return new Small(value);
  }

  /** Returns the atom for a number that is not negative. */
  public static Atom of(BigInteger value) {
    if (value.signum() < 0) {
      throw new IllegalArgumentException("An atom cannot be negative.");
    }
    return owning(reverse(value.toByteArray()));
  }

  /** Returns the atom whose bytes are a text in UTF-8, which Urbit calls a cord. */
  public static Atom of(String text) {
    return owning(text.getBytes(UTF_8));
  }

  /** Returns the atom with a copy of these little-endian bytes. High zeros do not count. */
  public static Atom of(byte[] bytes) {
    return owning(bytes.clone());
  }

  /** Like {@link #of(byte[])}, for an array that nobody will change. */
  static Atom owning(byte[] bytes) {
    int size = bytes.length;
    while (size > 0 && bytes[size - 1] == 0) {
      size--;
    }
    if (size > MAX_BYTES) {
      throw new IllegalArgumentException(
          "An atom of %d bytes is too large; the limit is 1 GiB.".formatted(size));
    }
    if (size > Long.BYTES || (size == Long.BYTES && bytes[size - 1] < 0)) {
      return new Large(size == bytes.length ? bytes : Arrays.copyOf(bytes, size));
    }
    long value = 0;
    for (int i = 0; i < size; i++) {
      value |= (bytes[i] & 0xFFL) << (8 * i);
    }
    return new Small(value);
  }

  /** Returns the position of the highest set bit, counting from 1; it is 0 for the atom 0. */
  public abstract long bitLength();

  /**
   * Returns the number.
   *
   * @throws ArithmeticException if it has more than 63 bits
   */
  public long toLong() {
    throw new ArithmeticException("An atom of %d bits is not a long.".formatted(bitLength()));
  }

  /**
   * Returns the number.
   *
   * @throws ArithmeticException if it has 2^31 bits or more
   */
  public final BigInteger toBigInteger() {
    return new BigInteger(1, reverse(toBytes()));
  }

  /** Returns a copy of the bytes. */
  public final byte[] toBytes() {
    return this instanceof Large ? bytes().clone() : bytes();
  }

  /** Returns the bytes read as UTF-8. */
  public final String toText() {
    return new String(bytes(), UTF_8);
  }

  /** Returns the bytes, which the caller must not change. */
  abstract byte[] bytes();

  /** Returns the atom that is one more. */
  final Atom increment() {
    if (this instanceof Small small && small.value < Long.MAX_VALUE) {
      return new Small(small.value + 1);
    }
    byte[] bytes = bytes();
    byte[] sum = Arrays.copyOf(bytes, bytes.length + 1);
    int i = 0;
    while (++sum[i] == 0) {
      i++;
    }
    return owning(sum);
  }

  private static byte[] reverse(byte[] bytes) {
    for (int low = 0, high = bytes.length - 1; low < high; low++, high--) {
      byte swapped = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = swapped;
    }
    return bytes;
  }

  static int bitLength(long value) {
    return Long.SIZE - Long.numberOfLeadingZeros(value);
  }

  static long bitLength(long sizeBytes, byte highest) {
    return 8 * (sizeBytes - 1) + bitLength(highest & 0xFF);
  }

  /** Every atom below 2^63. It has no id, and in a heap it lies in the word that refers to it. */
  static final class Small extends Atom {
    private final long value;

    private Small(long value) {
      super(Mug.ofAtom(value));
      this.value = value;
    }

    @Override
    public long bitLength() {
      return bitLength(value);
    }

    @Override
    public long toLong() {
      return value;
    }

    @Override
    byte[] bytes() {
      var bytes = new byte[(int) Math.ceilDiv(bitLength(), 8)];
      for (int i = 0; i < bytes.length; i++) {
        bytes[i] = (byte) (value >>> (8 * i));
      }
      return bytes;
    }

    @Override
    long id() {
      return 0;
    }

    @Override
    long likelyRef() {
      return Heap.NULL;
    }
  }

  /** A transient atom of 64 bits or more. */
  static final class Large extends Atom {
    private final long id = newId();
    private final byte[] bytes;
    private long likelyRef;

    private Large(byte[] bytes) {
      super(Mug.ofAtom(bytes));
      this.bytes = bytes;
    }

    @Override
    public long bitLength() {
      return bitLength(bytes.length, bytes[bytes.length - 1]);
    }

    @Override
    byte[] bytes() {
      return bytes;
    }

    @Override
    long id() {
      return id;
    }

    @Override
    long likelyRef() {
      return likelyRef;
    }

    @Override
    void copiedTo(long ref) {
      likelyRef = ref;
    }
  }

  /** A handle on an atom of 64 bits or more. */
  static final class Stored extends Atom {
    private final NounMemory memory;
    private final long ref;
    private final long id;
    private final long bitLength;

    Stored(NounMemory memory, long ref, long id, int mug, long bitLength) {
      super(mug);
      this.memory = memory;
      this.ref = ref;
      this.id = id;
      this.bitLength = bitLength;
    }

    @Override
    public long bitLength() {
      return bitLength;
    }

    @Override
    byte[] bytes() {
      return memory.bytesOf(this);
    }

    @Override
    long id() {
      return id;
    }

    @Override
    long likelyRef() {
      return ref;
    }
  }
}
