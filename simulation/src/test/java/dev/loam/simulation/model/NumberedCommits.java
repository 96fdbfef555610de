package dev.loam.simulation.model;

import dev.loam.allocator.Heap;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;

/**
 * A heap whose commits are numbered. What each one changes follows from its number, so the right
 * content is known whichever threads made them.
 */
public final class NumberedCommits {
  private static final String ROOT = "pages";
  private static final int PAGE_BYTES = 4096;
  private static final int PAGE_COUNT = 12;

  /** Spreads the pages over three windows. */
  private static final long STRIDE_BYTES = 56 * PAGE_BYTES;

  /** The pages from this one on lie in the last window, and take plain stores. */
  private static final int FIRST_RAW_PAGE = 10;

  @SuppressWarnings("ArrayRecordComponent") // Edits are never compared.
  private record Edit(int page, int offset, byte[] bytes) {}

  private final long seed;

  /** The pages after each commit. An unchanged page shares its array with the commit before. */
  private final List<byte[][]> history = new ArrayList<>();

  public NumberedCommits(long seed) {
    this.seed = seed;
    history.add(new byte[PAGE_COUNT][PAGE_BYTES]);
  }

  /** Makes commit 0 in an empty heap. */
  public static void create(Heap heap) {
    heap.write(() -> heap.setRoot(ROOT, heap.allocate(addressOf(0, PAGE_COUNT))));
  }

  /** Makes the changes of the next commit, and returns its number. The caller holds the lock. */
  public long change(Heap heap) {
    long number = heap.getLong(heap.root(ROOT)) + 1;
    heap.putLong(heap.root(ROOT), number);
    editsOf(number).forEach(edit -> store(heap, edit));
    return number;
  }

  /** Makes changes that belong to no commit. */
  public void scribble(Heap heap, long salt) {
    editsOf(-1 - Math.abs(salt)).forEach(edit -> store(heap, edit));
  }

  /** Returns the number of the commit that a heap shows, and throws unless it shows all of it. */
  public long identify(Heap heap) {
    long root = heap.root(ROOT);
    long number = heap.getLong(root);
    if (root == Heap.NULL || number < 0 || number > 100_000) {
      throw new AssertionError(heap + " shows no commit.");
    }
    byte[][] pages = pagesAfter((int) number);
    for (int page = 0; page < PAGE_COUNT; page++) {
      int at = Arrays.mismatch(heap.getBytes(addressOf(root, page), PAGE_BYTES), pages[page]);
      if (at >= 0) {
        throw new AssertionError(
            "%s differs from commit %d at byte %d of page %d.".formatted(heap, number, at, page));
      }
    }
    return number;
  }

  private synchronized byte[][] pagesAfter(int number) {
    while (history.size() <= number) {
      byte[][] pages = history.getLast().clone();
      for (Edit edit : editsOf(history.size())) {
        pages[edit.page] = pages[edit.page].clone();
        System.arraycopy(edit.bytes, 0, pages[edit.page], edit.offset, edit.bytes.length);
      }
      history.add(pages);
    }
    return history.get(number);
  }

  private List<Edit> editsOf(long number) {
    var random = new SplittableRandom(seed * 1_000_003 + number);
    var edits = new ArrayList<Edit>();
    for (int count = random.nextInt(1, 6); count > 0; count--) {
      boolean zeroesPage = random.nextInt(10) == 0;
      var bytes = new byte[zeroesPage ? PAGE_BYTES : 1 + random.nextInt(4 << random.nextInt(10))];
      if (!zeroesPage) {
        random.nextBytes(bytes);
      }
      int offset = random.nextInt(PAGE_BYTES - bytes.length + 1);
      edits.add(new Edit(random.nextInt(PAGE_COUNT), offset, bytes));
    }
    return edits;
  }

  private static void store(Heap heap, Edit edit) {
    long address = addressOf(heap.root(ROOT), edit.page) + edit.offset;
    if (edit.page < FIRST_RAW_PAGE) {
      heap.putBytes(address, edit.bytes);
    } else {
      heap.slice(address, edit.bytes.length).copyFrom(MemorySegment.ofArray(edit.bytes));
    }
  }

  /** The commit's number lies at the root, and the pages start at the next boundary. */
  private static long addressOf(long root, int page) {
    return (root / PAGE_BYTES + 1) * PAGE_BYTES + page * STRIDE_BYTES;
  }
}
