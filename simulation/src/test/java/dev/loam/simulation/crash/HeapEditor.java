package dev.loam.simulation.crash;

import dev.loam.allocator.Heap;
import dev.loam.simulation.model.Blob;
import dev.loam.simulation.model.HeapModel;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;

/** Makes the same uncommitted changes to a heap and to its model. */
final class HeapEditor {
  private static final int PAGE = 4096;
  private static final int WINDOW = 1 << 20;
  private static final List<String> ROOTS = List.of("a", "b", "c", "d");

  private final Heap heap;
  private final Dice dice;
  private HeapModel model;

  HeapEditor(Heap heap, HeapModel model, Dice dice) {
    this.heap = heap;
    this.model = model;
    this.dice = dice;
  }

  Heap heap() {
    return heap;
  }

  HeapModel model() {
    return model;
  }

  void edit() {
    for (int count = dice.between(1, 3); count > 0; count--) {
      String root = dice.pick(ROOTS);
      if (!model.roots().containsKey(root)) {
        allocate(root);
      } else if (dice.oneIn(8)) {
        heap.free(heap.root(root));
        heap.setRoot(root, Heap.NULL);
        model = model.with(root, null);
        continue;
      }
      change(root, heap.root(root));
    }
  }

  /** Returns plain stores that take no lock, so that they can be made during a commit. */
  Runnable plainStores() {
    var refs = heap.roots();
    return () -> refs.forEach((root, ref) -> storeSomewhere(root, ref, dice.bytes(900)));
  }

  private void allocate(String root) {
    int sizeBytes;
    if (dice.isHeavy() && root.equals(ROOTS.getFirst())) {
      sizeBytes = dice.between(3 * WINDOW, 7 * WINDOW);
    } else if (dice.oneIn(16)) {
      sizeBytes = dice.between(WINDOW / 2, 2 * WINDOW);
    } else {
      sizeBytes = dice.between(1, dice.oneIn(2) ? PAGE : 30 * PAGE);
    }
    heap.setRoot(root, heap.allocate(sizeBytes));
    model = model.with(root, Blob.zeros(sizeBytes));
  }

  private void change(String root, long ref) {
    int sizeBytes = sizeOf(root);
    switch (dice.below(sizeBytes > 2 * WINDOW ? 11 : 6)) {
      case 0, 1 -> storeSomewhere(root, ref, dice.bytes(dice.between(1, 40)));
      case 2, 3 -> storeSomewhere(root, ref, dice.bytes(dice.between(600, 3 * PAGE)));
      case 4 -> storeSomewhere(root, ref, dice.bytes(dice.between(4, 20) * PAGE));
      case 5 -> storeSomewhere(root, ref, new byte[dice.between(1, 20) * PAGE]);
      case 6 -> storeSomewhere(root, ref, dice.bytes(dice.between(100, 300) * PAGE));
      case 7, 8 -> { // Enough in each window to earn it a home.
        for (int offset = 0; offset < sizeBytes; offset += WINDOW) {
          store(root, ref, offset, dice.bytes(17 * PAGE));
        }
      }
      case 9 -> { // Too few for a new home, and with a snapshot too many to keep away.
        for (int offset = dice.below(PAGE); offset < sizeBytes; offset += 3 * PAGE) {
          store(root, ref, offset, dice.bytes(8));
        }
      }
      default -> { // Passes the dirty limit, and leaves the store small.
        for (int offset = 0; offset < sizeBytes; offset += PAGE) {
          heap.putByte(ref + offset, heap.getByte(ref + offset));
        }
        storeSomewhere(root, ref, dice.bytes(PAGE));
      }
    }
  }

  private void storeSomewhere(String root, long ref, byte[] bytes) {
    store(root, ref, dice.below(Math.max(1, sizeOf(root) - bytes.length)), bytes);
  }

  private void store(String root, long ref, int offset, byte[] bytes) {
    byte[] fitting = Arrays.copyOf(bytes, Math.min(bytes.length, sizeOf(root) - offset));
    if (dice.oneIn(12)) { // From then on, every store to that window traps.
      heap.slice(ref + offset, fitting.length).copyFrom(MemorySegment.ofArray(fitting));
    } else {
      heap.putBytes(ref + offset, fitting);
    }
    model = model.with(root, model.roots().get(root).with(offset, fitting));
  }

  private int sizeOf(String root) {
    return model.roots().get(root).sizeBytes();
  }
}
