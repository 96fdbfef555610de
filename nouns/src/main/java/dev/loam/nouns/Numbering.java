package dev.loam.nouns;

import java.util.concurrent.ThreadLocalRandom;
import org.agrona.collections.LongArrayList;

/**
 * Numbers distinct keys 0, 1, 2 and so on, as they come. It takes about half the memory of a hash
 * map of longs, and is salted, so that no input can be made to collide.
 */
final class Numbering {
  static final int ABSENT = -1;

  /** The most keys, and so the most distinct parts that one operation can visit. */
  static final int MAX_SIZE = 3 << 28;

  private final long salt = ThreadLocalRandom.current().nextLong();
  private final LongArrayList keys = new LongArrayList();

  /** Open addressing. Each slot holds a key's number plus one, or 0. */
  private int[] slots = new int[32];

  int size() {
    return keys.size();
  }

  long key(int number) {
    return keys.getLong(number);
  }

  /** Returns a key's number, or {@link #ABSENT}. */
  int find(long key) {
    return slots[slotOf(key)] - 1;
  }

  /** Returns a key's number, giving it the next if it has none. */
  int number(long key) {
    int slot = slotOf(key);
    if (slots[slot] != 0) {
      return slots[slot] - 1;
    }
    if (size() == MAX_SIZE) {
      throw new IllegalArgumentException(
          "The noun has more than %d distinct parts, which is the limit.".formatted(MAX_SIZE));
    }
    keys.addLong(key);
    slots[slot] = size();
    if (size() > slots.length / 4 * 3) {
      slots = new int[slots.length * 2];
      for (int number = 0; number < size(); number++) {
        slots[slotOf(keys.getLong(number))] = number + 1;
      }
    }
    return size() - 1;
  }

  private int slotOf(long key) {
    long hash = (key ^ salt) * 0x9E37_79B9_7F4A_7C15L;
    hash = (hash ^ (hash >>> 32)) * 0xD6E8_FEB8_6659_FD93L;
    int mask = slots.length - 1;
    int slot = (int) (hash >>> 32) & mask;
    while (slots[slot] != 0 && keys.getLong(slots[slot] - 1) != key) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }
}
