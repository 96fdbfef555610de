package dev.loam.arena.internal.engine;

import java.util.HashMap;
import java.util.Map;
import java.util.function.BiConsumer;

/** Counts the holders of numbered locks, which the kernel does not do within one open file. */
final class HeldLocks {
  private final BiConsumer<Long, Boolean> setLocked;
  private final Map<Long, Integer> counts = new HashMap<>();

  HeldLocks(BiConsumer<Long, Boolean> setLocked) {
    this.setLocked = setLocked;
  }

  void acquire(long number) {
    if (!counts.containsKey(number)) {
      setLocked.accept(number, true);
    }
    counts.merge(number, 1, Integer::sum);
  }

  void release(long number) {
    if (counts.computeIfPresent(number, (same, count) -> count == 1 ? null : count - 1) == null) {
      setLocked.accept(number, false);
    }
  }
}
