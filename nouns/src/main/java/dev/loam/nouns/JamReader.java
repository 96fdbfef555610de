package dev.loam.nouns;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.Arrays;
import org.agrona.collections.LongArrayList;

/**
 * Reads one jam in two passes. The first allocates nothing and checks the stream's shape, so most
 * bad input is refused at no cost in memory. The second builds the noun.
 */
final class JamReader {
  private static final MemorySegment LFS_POINTER =
      MemorySegment.ofArray("version https://git-lfs".getBytes(US_ASCII));

  private final BitReader bits;

  /** Where each atom and cell starts, in ascending order. */
  private final long[] positions;

  /** The noun at each of those positions; null for a cell that is not yet complete. */
  private final Noun[] nouns;

  private int count;

  private JamReader(MemorySegment jam, int nounCount) {
    bits = new BitReader(jam);
    positions = new long[nounCount];
    nouns = new Noun[nounCount];
  }

  static Noun read(MemorySegment jam) {
    if (jam.byteSize() == 0) {
      throw new JamException("it is empty");
    }
    if (LFS_POINTER.mismatch(jam) == LFS_POINTER.byteSize()) {
      throw new JamException("it is a Git LFS pointer. Fetch the file with \"git lfs pull\"");
    }
    return new JamReader(jam, countNouns(new BitReader(jam))).build();
  }

  private static int countNouns(BitReader bits) {
    long count = 0;
    for (long awaited = 1; awaited > 0; ) {
      long start = bits.position();
      if (bits.read(1) == 0) {
        bits.skip(bits.readLength());
        count++;
        awaited--;
      } else if (bits.read(1) == 0) {
        count++;
        awaited++;
      } else {
        readTarget(bits, start);
        awaited--;
      }
    }
    long end = bits.position();
    if (!bits.restIsZero()) {
      throw new JamException("other data follows the noun that ends at bit %d", end);
    }
    if (count > Numbering.MAX_SIZE) {
      throw new JamException("it has %d parts, and the limit is %d", count, Numbering.MAX_SIZE);
    }
    return (int) count;
  }

  private static long readTarget(BitReader bits, long start) {
    long length = bits.readLength();
    long target = length < Long.SIZE ? bits.read((int) length) : Long.MAX_VALUE;
    if (target >= start) {
      throw new JamException("the back-reference at bit %d does not point back", start);
    }
    return target;
  }

  private Noun build() {
    var open =
        new LongArrayList(); // The index of each open cell, inverted once its head is complete.
    var heads = new ArrayDeque<Noun>();
    while (true) {
      long start = bits.position();
      Noun noun;
      if (bits.read(1) == 0) {
        noun = bits.readAtom(bits.readLength());
        nouns[register(start)] = noun;
      } else if (bits.read(1) == 0) {
        open.pushLong(register(start));
        continue;
      } else {
        noun = follow(start);
      }
      while (!open.isEmpty() && open.getLong(open.size() - 1) < 0) {
        noun = Cell.of(heads.pop(), noun);
        nouns[(int) ~open.popLong()] = noun;
      }
      if (open.isEmpty()) {
        return noun;
      }
      open.pushLong(~open.popLong());
      heads.push(noun);
    }
  }

  private int register(long position) {
    positions[count] = position;
    return count++;
  }

  private Noun follow(long start) {
    long target = readTarget(bits, start);
    int index = Arrays.binarySearch(positions, 0, count, target);
    if (index < 0 || nouns[index] == null) {
      throw new JamException(
          "the back-reference at bit %d points to bit %d, where no complete noun starts",
          start, target);
    }
    return nouns[index];
  }
}
