package dev.loam.bench.scenarios;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import dev.loam.bench.rivals.Workspace;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The least that a hash map's get must do: make the key, load one random word, and copy the value
 * that it leads to. The memory is as large as the map's, and has small pages too.
 */
final class Misses {
  private static final int SLOT_COUNT = 2 * Workspace.KEY_COUNT;
  private static final int ENTRY_BYTES = 160;

  private final MemorySegment slots = Arena.ofAuto().allocate(8L * SLOT_COUNT);
  private final MemorySegment entries =
      Arena.ofAuto().allocate((long) ENTRY_BYTES * Workspace.KEY_COUNT);

  Misses() {
    var random = new SplittableRandom();
    for (long slot = 0; slot < SLOT_COUNT; slot++) {
      slots.set(JAVA_INT, 8 * slot, random.nextInt(Workspace.KEY_COUNT));
    }
    entries.fill((byte) 1);
  }

  void get() {
    String key = KeyedWork.key(ThreadLocalRandom.current().nextInt(Workspace.KEY_COUNT));
    long entry = slots.get(JAVA_INT, 8L * Math.floorMod(key.hashCode(), SLOT_COUNT));
    if (entries.asSlice(entry * ENTRY_BYTES + 52, 100).toArray(JAVA_BYTE)[99] != 1) {
      throw new IllegalStateException("The memory has changed.");
    }
  }
}
