package dev.loam.cli.inspect;

import java.util.List;
import java.util.function.ToLongFunction;

/** Turns sizes into lengths of bars. */
record Scale(long full) {
  /** Returns the scale on which the largest of the items is a full bar. */
  static <T> Scale of(List<T> items, ToLongFunction<T> size) {
    return new Scale(items.stream().mapToLong(size).max().orElse(0));
  }

  long percent(long size) {
    return full == 0 ? 0 : Math.round(100.0 * (double) size / (double) full);
  }
}
