package dev.loam.arena.internal.device;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.TAPE;
import static dev.loam.arena.Fixtures.engine;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Fixtures;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import dev.loam.arena.spi.Transaction;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Random;

/**
 * Numbered steps that change a heap and a tape, each in one transaction that records its number.
 * The number alone says what a store must hold. It uses no library, so that a bare guest can run
 * it.
 */
final class Workload {
  /** Steps repeat their kinds with this period. */
  static final int CYCLE = 6;

  private static final int SPILLING_STEP = 2;
  private static final int SNAPSHOT_STEP = 3;
  private static final int ZEROING_STEP = 4;
  private static final int LONG_APPEND_STEP = 5;
  private static final long HEAP_BYTES = 7 * MIB;
  private static final ArenaName SNAPSHOT = new ArenaName("snapshot", "last");

  private final PagedArena heap;
  private final Tape tape;
  private int step;

  Workload(Store store) {
    heap = Fixtures.paged(store, MAIN);
    tape = Fixtures.tape(store, TAPE);
    step = stepOf(store);
  }

  /** Returns options under which a cycle of steps spills and writes checkpoints. */
  static StoreOptions options(CopyMode mode) {
    return StoreOptions.defaults()
        .withCopyMode(mode)
        .withDirtyLimitBytes(2 * MIB)
        .withCheckpointIntervalBytes(16 << 10);
  }

  /** Returns the last step that was acknowledged. */
  int step() {
    return step;
  }

  Workload run(int stepCount) {
    for (int i = 0; i < stepCount; i++) {
      change();
      commit();
    }
    return this;
  }

  /** Makes the next step's stores, after some that it rolls back. */
  void change() {
    heap.memory().set(JAVA_LONG, 7 * PAGE + 8, -1);
    heap.rollback();
    heap.grow(HEAP_BYTES);
    changeHeap(heap.memory(), step + 1);
    tape.reserve(tapeBytes(step + 1));
    append(tape.memory(), step + 1);
  }

  /** Commits what {@link #change} did, on another thread for each fourth step. */
  void commit() {
    if (step % 4 == 3) {
      heap.commitAsync(this::record).join();
    } else {
      heap.commit(this::record);
    }
    step++;
  }

  /** Checks the live heap, which must have no uncommitted step. */
  void verifyMapped() {
    requireEqual("the mapped heap", step, heapAt(step), heap.memory().asSlice(0, HEAP_BYTES));
  }

  /** Checks that a store is sound and holds exactly one step's content, and returns that step. */
  static int verify(Store store) {
    List<String> problems = store.check().problems();
    if (!problems.isEmpty()) {
      throw new AssertionError(problems);
    }
    int step = stepOf(store);
    if (step > 0) {
      MemorySegment appended = zeros(tapeBytes(step));
      for (int i = 1; i <= step; i++) {
        append(appended, i);
      }
      verify(store, TAPE, step, appended);
      verify(store, MAIN, step, heapAt(step));
    }
    if (step >= SNAPSHOT_STEP) {
      verify(store, SNAPSHOT, step, heapAt(step - (step - SNAPSHOT_STEP) % CYCLE));
    }
    return step;
  }

  private void record(Transaction transaction) {
    transaction.extend(tape, tapeBytes(step + 1));
    transaction.putProperty("step", ByteBuffer.allocate(4).putInt(step + 1).array());
    if ((step + 1) % CYCLE == SNAPSHOT_STEP) {
      transaction.copy(MAIN, SNAPSHOT);
    }
  }

  private static int stepOf(Store store) {
    return engine(store).property("step").map(bytes -> ByteBuffer.wrap(bytes).getInt()).orElse(0);
  }

  private static void changeHeap(MemorySegment heap, int step) {
    if (step % CYCLE == SPILLING_STEP) {
      // The windows that were touched last never spill, so it takes this many.
      for (long offset = 0; offset < HEAP_BYTES - MIB; offset += MIB) {
        heap.asSlice(offset, MIB / 2).fill((byte) (step | 1));
      }
    }
    var random = new Random(step);
    for (int i = 0; i < 4; i++) {
      heap.set(JAVA_LONG, 8 * random.nextLong(HEAP_BYTES / 8), random.nextLong());
    }
    // A page that no snapshot shares is filled, and then becomes a hole where it lies.
    heap.asSlice(HEAP_BYTES - (1 + step / CYCLE % 200) * PAGE, PAGE)
        .fill((byte) (step % CYCLE == 1 ? 1 : 0));
    if (step == 1) {
      heap.asSlice(HEAP_BYTES - MIB, MIB / 2).fill((byte) 1);
    }
    if (step % CYCLE == ZEROING_STEP) {
      heap.asSlice(step % 100 * PAGE, 2 * PAGE).fill((byte) 0);
    }
  }

  private static void append(MemorySegment tape, int step) {
    long from = tapeBytes(step - 1);
    tape.asSlice(from, tapeBytes(step) - from).fill((byte) (step | 1));
    tape.set(JAVA_LONG, from, step);
  }

  private static long tapeBytes(int step) {
    return 1000L * step + (200 << 10) * (long) ((step + CYCLE - LONG_APPEND_STEP) / CYCLE);
  }

  private static MemorySegment heapAt(int step) {
    MemorySegment heap = zeros(HEAP_BYTES);
    for (int i = 1; i <= step; i++) {
      changeHeap(heap, i);
    }
    return heap;
  }

  private static MemorySegment zeros(long sizeBytes) {
    return MemorySegment.ofArray(new long[(int) (sizeBytes / 8)]);
  }

  private static void verify(Store store, ArenaName name, int step, MemorySegment expected) {
    try (Image image = engine(store).pin(name)) {
      MemorySegment found = zeros(image.sizeBytes());
      image.read(0, found);
      requireEqual(name, step, expected, found);
    }
  }

  private static void requireEqual(
      Object what, int step, MemorySegment expected, MemorySegment found) {
    long offset = expected.mismatch(found);
    if (offset >= 0) {
      throw new AssertionError("At step " + step + ", " + what + " is wrong at offset " + offset);
    }
  }
}
