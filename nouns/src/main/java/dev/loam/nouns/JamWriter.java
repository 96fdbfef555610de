package dev.loam.nouns;

import java.io.IOException;
import java.util.Arrays;
import org.agrona.collections.LongArrayList;

/** Writes one jam: each cell before its head, and each head before its tail. */
final class JamWriter {
  private static final long UNWRITTEN = -1;

  private final DistinctParts parts;
  private final BitWriter bits;

  JamWriter(DistinctParts parts, BitWriter bits) {
    this.parts = parts;
    this.bits = bits;
  }

  void write() throws IOException {
    var firstPositions = new long[parts.count()];
    Arrays.fill(firstPositions, UNWRITTEN);
    var pending = new LongArrayList();
    pending.pushLong(parts.whole());
    while (!pending.isEmpty()) {
      int part = (int) pending.popLong();
      long first = firstPositions[part];
      if (first == UNWRITTEN) {
        firstPositions[part] = bits.position();
      } else if (parts.isCell(part) || parts.atom(part).bitLength() > Atom.bitLength(first)) {
        bits.write(0b11, 2);
        writeNumber(Atom.of(first));
        continue;
      }
      if (parts.isCell(part)) {
        bits.write(0b01, 2);
        pending.pushLong(parts.tail(part));
        pending.pushLong(parts.head(part));
      } else {
        bits.write(0, 1);
        writeNumber(parts.atom(part));
      }
    }
    bits.finish();
  }

  /** Writes the length of the length in unary, the length without its top bit, and the number. */
  private void writeNumber(Atom number) throws IOException {
    long length = number.bitLength();
    long lengthOfLength = Atom.bitLength(length);
    bits.write(1L << lengthOfLength, lengthOfLength + 1);
    bits.write(length, lengthOfLength - 1);
    if (number instanceof Atom.Small) {
      bits.write(number.toLong(), length);
      return;
    }
    byte[] bytes = number.bytes();
    for (int i = 0; i < bytes.length; i++) {
      bits.write(bytes[i], Math.min(8, length - 8L * i));
    }
  }
}
