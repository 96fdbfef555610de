package dev.loam.nouns;

import java.util.Arrays;

/** A growable list of longs, which also serves as a stack. */
final class Longs {
  private long[] values = new long[16];
  private int size;

  int size() {
    return size;
  }

  long get(int index) {
    return values[index];
  }

  void set(int index, long value) {
    values[index] = value;
  }

  void add(long value) {
    if (size == values.length) {
      values = Arrays.copyOf(values, Math.addExact(size, size / 2));
    }
    values[size++] = value;
  }

  long removeLast() {
    return values[--size];
  }
}
