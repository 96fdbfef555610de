package dev.loam.allocator.collections.internal;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The encoded keys between two bounds, of which a null one is open. */
public record Range(@Nullable Bound low, @Nullable Bound high) {
  /** Every key. */
  public static final Range ALL = new Range(null, null);

  /** Returns whether a key is in the range. */
  public boolean contains(byte[] key) {
    return !isBeyond(key, low, -1, true) && !isBeyond(key, high, 1, true);
  }

  /**
   * Returns the part of the range between two bounds, of which a null one is left as it is.
   *
   * @throws IllegalArgumentException if they cross, or one is outside the range
   */
  public Range narrow(@Nullable Bound newLow, @Nullable Bound newHigh) {
    if (newLow != null && newHigh != null && Arrays.compareUnsigned(newLow.key, newHigh.key) > 0) {
      throw new IllegalArgumentException("The range ends before it starts; swap its keys.");
    }
    return new Range(
        newLow == null ? low : within(newLow), newHigh == null ? high : within(newHigh));
  }

  /** Returns what the range has at or after a bound, or at or before it if {@code downward}. */
  public Range from(Bound start, boolean downward) {
    if (downward) {
      return isBeyond(start.key, high, 1, true) ? this : new Range(low, start);
    }
    return isBeyond(start.key, low, -1, true) ? this : new Range(start, high);
  }

  private Bound within(Bound bound) {
    if (isBeyond(bound.key, low, -1, bound.inclusive)
        || isBeyond(bound.key, high, 1, bound.inclusive)) {
      throw new IllegalArgumentException("The key is outside the range of this view of the map.");
    }
    return bound;
  }

  private static boolean isBeyond(byte[] key, @Nullable Bound bound, int side, boolean inclusive) {
    if (bound == null) {
      return false;
    }
    int order = Integer.signum(Arrays.compareUnsigned(key, bound.key));
    return order == side || (order == 0 && inclusive && !bound.inclusive);
  }
}
