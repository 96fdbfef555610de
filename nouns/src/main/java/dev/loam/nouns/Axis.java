package dev.loam.nouns;

import java.util.ArrayList;
import org.jspecify.annotations.Nullable;

/** Follows an axis: below its top bit, each 0 leads to the head and each 1 to the tail. */
final class Axis {
  private Axis() {}

  /** Returns the part of a noun at an axis, or null if it has none. */
  static @Nullable Noun find(Noun noun, Atom axis) {
    byte[] path = axis.bytes();
    Noun part = noun;
    for (long bit = axis.bitLength() - 2; bit >= 0; bit--) {
      if (!(part instanceof Cell cell)) {
        return null;
      }
      part = isSet(path, bit) ? cell.tail() : cell.head();
    }
    return path.length == 0 ? null : part;
  }

  /** Returns a noun with the part at an axis replaced, or null if it has no such part. */
  static @Nullable Noun replace(Noun noun, Atom axis, Noun replacement) {
    byte[] path = axis.bytes();
    var siblings = new ArrayList<Noun>();
    Noun part = noun;
    for (long bit = axis.bitLength() - 2; bit >= 0; bit--) {
      if (!(part instanceof Cell cell)) {
        return null;
      }
      siblings.add(isSet(path, bit) ? cell.head() : cell.tail());
      part = isSet(path, bit) ? cell.tail() : cell.head();
    }
    Noun result = replacement;
    for (long bit = 0; !siblings.isEmpty(); bit++) {
      Noun sibling = siblings.removeLast();
      result = isSet(path, bit) ? Cell.of(sibling, result) : Cell.of(result, sibling);
    }
    return path.length == 0 ? null : result;
  }

  private static boolean isSet(byte[] bytes, long bit) {
    return (bytes[(int) (bit >>> 3)] & (1 << (int) (bit & 7))) != 0;
  }
}
