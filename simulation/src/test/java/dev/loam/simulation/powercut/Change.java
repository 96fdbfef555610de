package dev.loam.simulation.powercut;

import static dev.loam.simulation.powercut.Contents.AREA_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import dev.loam.allocator.Heap;
import dev.loam.simulation.powercut.Contents.Area;
import java.lang.foreign.MemorySegment;
import java.util.HexFormat;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** What one commit does, from a few bytes to more than the dirty limit. Its number decides. */
final class Change {
  private static final int PAGE_BYTES = 4096;
  private static final int KEY_COUNT = 1500;
  private static final int CYCLE = 40;

  private final long number;
  private final Contents contents;
  private final Contents.Memory memory;
  private final SplittableRandom random;

  private Change(long number, Contents contents) {
    this.number = number;
    this.contents = contents;
    this.memory = contents.memory();
    this.random = new SplittableRandom(number);
  }

  static void apply(long number, Contents contents) {
    new Change(number, contents).apply();
  }

  /** Makes a heap's next change, under its writer lock, and returns the number. */
  static long applyNext(Heap heap) {
    long number = heap.lastEvent() + 1;
    apply(number, Contents.of(heap));
    heap.setLastEvent(number);
    return number;
  }

  private void apply() {
    switch ((int) (number % CYCLE)) {
      case 5 -> contents.ballast().put(number, text(600_000));
      case 11 -> touchEveryPage();
      case 19 -> editMaps(300);
      case 23 -> memory.putBytes(Area.PUT, offset(450_000), bytes(450_000));
      case 29 -> memory.segment(Area.STORED).asSlice(offset(500_000), 500_000).fill((byte) 0);
      case 34 -> contents.ballast().clear(); // Leaves room for cleaning to close up.
      default -> smallChange();
    }
  }

  private void smallChange() {
    switch (random.nextInt(6)) {
      case 0 -> contents.hashed().put("same size", text(50));
      case 1 -> editMaps(1);
      case 2 -> editMaps(16);
      case 3 -> put(Area.PUT);
      case 4 -> store(Area.STORED);
      default -> {
        editMaps(4);
        put(Area.MIXED);
        store(Area.MIXED);
        put(Area.MIXED);
      }
    }
  }

  private void editMaps(int count) {
    for (int i = 0; i < count; i++) {
      edit(contents.hashed());
      edit(contents.sorted());
      contents.counts().merge(random.nextLong(KEY_COUNT), number, Long::sum);
      contents.counts().remove(random.nextLong(KEY_COUNT));
    }
    contents.history().add(number);
  }

  private void edit(Map<String, String> map) {
    String key = "key " + random.nextInt(KEY_COUNT);
    if (random.nextInt(4) == 0) {
      map.remove(key);
    } else {
      map.put(key, text(random.nextBoolean() ? 50 : random.nextInt(200)));
    }
  }

  private void put(Area area) {
    for (int i = random.nextInt(16); i >= 0; i--) {
      memory.putLong(area, offset(Long.BYTES), random.nextLong());
    }
    int sizeBytes = random.nextInt(random.nextBoolean() ? 200 : 2 * PAGE_BYTES);
    memory.putBytes(area, offset(sizeBytes), bytes(sizeBytes));
  }

  /** Stores to one page that every such commit changes, and to scattered ones. */
  private void store(Area area) {
    MemorySegment segment = memory.segment(area);
    segment.set(JAVA_LONG_UNALIGNED, random.nextInt(PAGE_BYTES), number);
    for (int i = random.nextInt(16); i >= 0; i--) {
      segment.set(JAVA_LONG_UNALIGNED, offset(Long.BYTES), random.nextLong());
    }
  }

  /** The plain stores come from several threads. */
  private void touchEveryPage() {
    int inPage = random.nextInt(PAGE_BYTES - Long.BYTES);
    MemorySegment stored = memory.segment(Area.STORED);
    IntStream.range(0, AREA_BYTES / PAGE_BYTES)
        .parallel()
        .forEach(
            page -> stored.set(JAVA_LONG_UNALIGNED, (long) page * PAGE_BYTES + inPage, number));
    for (int at = inPage; at < AREA_BYTES; at += PAGE_BYTES) {
      memory.putLong(Area.PUT, at, number);
      memory.putLong(Area.MIXED, at, number);
    }
  }

  private int offset(int sizeBytes) {
    return random.nextInt(AREA_BYTES - sizeBytes);
  }

  private String text(int byteCount) {
    return HexFormat.of().formatHex(bytes(byteCount));
  }

  private byte[] bytes(int count) {
    var bytes = new byte[count];
    random.nextBytes(bytes);
    return bytes;
  }
}
