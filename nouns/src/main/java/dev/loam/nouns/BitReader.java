package dev.loam.nouns;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;

/** Reads the bits of a jam, lowest first, and refuses to pass its end. */
final class BitReader {
  /** A length with more bits than this would be past any atom's. */
  private static final int MAX_LENGTH_OF_LENGTH = 40;

  private final MemorySegment bytes;
  private long position;

  BitReader(MemorySegment bytes) {
    this.bytes = bytes;
  }

  long position() {
    return position;
  }

  /** Reads up to 64 bits. */
  long read(int count) {
    if (count > remaining()) {
      throw new JamException("it is cut short: its %d bytes end inside a noun", bytes.byteSize());
    }
    long value = 0;
    for (int done = 0; done < count; ) {
      int skipped = (int) (position & 7);
      int taken = Math.min(8 - skipped, count - done);
      int chunk = (bytes.get(JAVA_BYTE, position >>> 3) & 0xFF) >>> skipped;
      value |= (long) (chunk & ((1 << taken) - 1)) << done;
      done += taken;
      position += taken;
    }
    return value;
  }

  /** Reads the length, in bits, that starts a number, and checks that so many follow. */
  long readLength() {
    long start = position;
    int lengthOfLength = 0;
    while (read(1) == 0) {
      if (++lengthOfLength > MAX_LENGTH_OF_LENGTH) {
        throw new JamException("the number at bit %d declares an absurd length", start);
      }
    }
    long length = lengthOfLength == 0 ? 0 : 1L << (lengthOfLength - 1) | read(lengthOfLength - 1);
    if (length > remaining()) {
      throw new JamException(
          "it is cut short or damaged: the number at bit %d declares a length of %d bits, and %d"
              + " remain",
          start, length, remaining());
    }
    if (length > 8L * Atom.MAX_BYTES) {
      throw new JamException("the atom at bit %d is larger than the limit of 1 GiB", start);
    }
    return length;
  }

  /** Reads a number, given what {@link #readLength} returned. */
  Atom readAtom(long length) {
    if (length < Long.SIZE) {
      return Atom.of(read((int) length));
    }
    var atom = new byte[(int) Math.ceilDiv(length, 8)];
    for (int i = 0; i < atom.length; i++) {
      atom[i] = (byte) read((int) Math.min(8, length - 8L * i));
    }
    return Atom.owning(atom);
  }

  /** Passes over a number, given what {@link #readLength} returned. */
  void skip(long length) {
    position += length;
  }

  /** Reads on to the end, and returns whether every bit was 0. */
  boolean restIsZero() {
    while (remaining() > 0) {
      if (read((int) Math.min(Long.SIZE, remaining())) != 0) {
        return false;
      }
    }
    return true;
  }

  private long remaining() {
    return 8 * bytes.byteSize() - position;
  }
}
