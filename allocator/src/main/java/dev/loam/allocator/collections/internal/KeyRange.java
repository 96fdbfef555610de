package dev.loam.allocator.collections.internal;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The encoded keys between two bounds. A null bound leaves that end unlimited. */
public record KeyRange(@Nullable Bound low, @Nullable Bound high) {
  /** Every key. */
  public static final KeyRange ALL = new KeyRange(null, null);

  /** Returns the range of keys that begin with {@code prefix}. The array is not copied. */
  public static KeyRange startingWith(byte[] prefix) {
    int length = prefix.length;
    while (length > 0 && prefix[length - 1] == (byte) 0xFF) {
      length--;
    }
    if (length == 0) {
      return new KeyRange(new Bound(prefix, true), null);
    }
    byte[] next = Arrays.copyOf(prefix, length);
    next[length - 1]++;
    return new KeyRange(new Bound(prefix, true), new Bound(next, false));
  }

  /**
   * Returns the keys that are above all of this range's. Its high bound, if any, must be exclusive.
   */
  public KeyRange above() {
    var least = new Bound(new byte[0], false);
    return high == null
        ? new KeyRange(least, least)
        : new KeyRange(new Bound(high.key, true), null);
  }

  /** Returns the keys that are in both ranges. */
  public KeyRange and(KeyRange other) {
    return new KeyRange(tighter(low, other.low, 1), tighter(high, other.high, -1));
  }

  /** Returns whether a key is in the range. */
  public boolean contains(byte[] key) {
    return !isBeyond(key, low, -1, true) && !isBeyond(key, high, 1, true);
  }

  /**
   * Returns the part of the range between two bounds. A null bound leaves that end as it is.
   *
   * @throws IllegalArgumentException if they cross, or one is outside the range
   */
  public KeyRange narrow(@Nullable Bound newLow, @Nullable Bound newHigh) {
    if (newLow != null && newHigh != null && Arrays.compareUnsigned(newLow.key, newHigh.key) > 0) {
      throw new IllegalArgumentException("The range ends before it starts; swap its keys.");
    }
    return new KeyRange(
        newLow == null ? low : within(newLow), newHigh == null ? high : within(newHigh));
  }

  /** Returns what the range has at or after a bound, or at or before it if {@code downward}. */
  public KeyRange from(Bound start, boolean downward) {
    if (downward) {
      return isBeyond(start.key, high, 1, true) ? this : new KeyRange(low, start);
    }
    return isBeyond(start.key, low, -1, true) ? this : new KeyRange(start, high);
  }

  private static @Nullable Bound tighter(@Nullable Bound one, @Nullable Bound other, int inward) {
    if (one == null || other == null) {
      return one == null ? other : one;
    }
    int order = inward * Arrays.compareUnsigned(one.key, other.key);
    return order > 0 || (order == 0 && !one.inclusive) ? one : other;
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
