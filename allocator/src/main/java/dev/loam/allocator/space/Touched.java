package dev.loam.allocator.space;

import java.util.Arrays;
import org.agrona.collections.IntHashSet;

/** The first pages of the runs marked {@link Descriptor#TOUCHED}: the work of the next commit. */
final class Touched {
  private IntHashSet pages = new IntHashSet();

  void add(int page) {
    pages.add(page);
  }

  void remove(int page) {
    pages.remove(page);
  }

  int[] sorted() {
    int[] all = new int[pages.size()];
    IntHashSet.IntIterator each = pages.iterator();
    Arrays.setAll(all, _ -> each.nextValue());
    Arrays.sort(all);
    return all;
  }

  /** Empties the set, and shrinks it so that one large commit does not slow the later ones. */
  void reset() {
    if (pages.capacity() > 64) {
      pages = new IntHashSet();
    } else {
      pages.clear();
    }
  }
}
