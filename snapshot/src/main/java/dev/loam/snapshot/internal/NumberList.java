package dev.loam.snapshot.internal;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import dev.loam.arena.spi.VersionedValues;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The lists of numbers that a state machine keeps under its heap's name. Each list is stored in
 * pages of {@code PAGE_NUMBERS} numbers, with one property for each page.
 */
public enum NumberList {
  /** The events that the heap's machine has passed over, in the order in which it did. */
  PASSED_OVER("machine.passed/"),

  /**
   * The snapshots that the heap's log does not continue, as they were taken of something that the
   * heap held earlier. Each is named by the low half of its identity.
   */
  STRAY_SNAPSHOTS("machine.strays/"),

  /** The SHA-256 of what the set-up made of the empty heap, before the first event. */
  SET_UP_DIGEST("machine.setup/");

  private static final int PAGE_NUMBERS = 500;

  private final String prefix;

  NumberList(String prefix) {
    this.prefix = prefix;
  }

  /** Returns a heap's list, which is empty at first. */
  public List<Long> of(Engine engine, String heapName) {
    var numbers = new ArrayList<Long>();
    for (int page = 0; ; page++) {
      Optional<byte[]> value = engine.property(key(heapName, page));
      if (value.isEmpty()) {
        return numbers;
      }
      String what = engine.path() + ": a list of the state machine of " + heapName;
      numbers.addAll(VersionedValues.read(value.get(), what, NumberList::readPage));
    }
  }

  private static List<Long> readPage(ByteBuffer in) {
    var numbers = new ArrayList<Long>();
    while (in.hasRemaining()) {
      numbers.add(in.getLong());
    }
    return numbers;
  }

  /** Replaces a heap's list. Call it at most once for each list in a transaction. */
  public void put(Engine engine, Transaction change, String heapName, List<Long> numbers) {
    put(engine, change, heapName, numbers, 0);
  }

  /** Like the other {@code put}, when the first {@code storedCount} numbers are there already. */
  public void put(
      Engine engine, Transaction change, String heapName, List<Long> numbers, int storedCount) {
    int page = storedCount / PAGE_NUMBERS;
    for (; page * PAGE_NUMBERS < numbers.size(); page++) {
      int start = page * PAGE_NUMBERS;
      List<Long> part = numbers.subList(start, Math.min(numbers.size(), start + PAGE_NUMBERS));
      ByteBuffer out = VersionedValues.start(part.size() * Long.BYTES);
      part.forEach(out::putLong);
      change.putProperty(key(heapName, page), VersionedValues.finish(out));
    }
    for (; engine.property(key(heapName, page)).isPresent(); page++) {
      change.removeProperty(key(heapName, page));
    }
  }

  /** Gives a fork, which is at {@code lastEvent}, the part of its source's lists that it shares. */
  public static void inherit(
      Engine engine, Transaction change, String heapName, String forkName, long lastEvent) {
    List<Long> shared =
        PASSED_OVER.of(engine, heapName).stream().filter(number -> number <= lastEvent).toList();
    PASSED_OVER.put(engine, change, forkName, shared);
  }

  private String key(String heapName, int page) {
    return prefix + heapName + "/" + page;
  }
}
