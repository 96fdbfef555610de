package dev.loam.simulation.fuzz;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * Reads a fuzzer's input as edits to the parts of a valid file. Bytes from nowhere would seldom get
 * past a file's first few fields.
 */
final class Edits {
  static final int EDIT_BYTES = 5;

  private static final int NEARBY_BYTES = 16;

  private Edits() {}

  /** Each edit names a part, a place in it, a kind of change and a value. */
  static void apply(byte[] input, List<byte[]> parts) {
    for (var in = ByteBuffer.wrap(input); in.remaining() >= EDIT_BYTES; ) {
      byte[] part = parts.get(Byte.toUnsignedInt(in.get()) % parts.size());
      int[] places = placesIn(part);
      int at = places[Short.toUnsignedInt(in.getShort()) % places.length];
      int kind = in.get() & 7;
      byte value = in.get();
      switch (kind) {
        case 0, 1 -> part[at] = value;
        case 2 -> part[at] ^= (byte) (1 << (value & 7));
        case 3 -> part[at] += (byte) (value % 4);
        case 4 -> fill(part, at, 4, value);
        case 5 -> fill(part, at, 8, value);
        case 6 -> fill(part, at, 1 + (value & 7), (byte) -1);
        default -> fill(part, at, 1 + (value & 7), (byte) 0);
      }
    }
  }

  /** Leaves out long runs of zeros, which are mostly padding. */
  private static int[] placesIn(byte[] part) {
    var places = new BitSet();
    places.set(0);
    for (int at = 0; at < part.length; at++) {
      if (part[at] != 0) {
        places.set(Math.max(0, at - NEARBY_BYTES), Math.min(part.length, at + NEARBY_BYTES));
      }
    }
    return places.stream().toArray();
  }

  private static void fill(byte[] part, int from, int count, byte value) {
    Arrays.fill(part, from, Math.min(part.length, from + count), value);
  }
}
