package dev.loam.allocator.internal;

import org.jspecify.annotations.Nullable;

/**
 * One commit of a live heap, shared by all the reads and views that begin before the next commit.
 */
final class SharedCommit {
  final CommitPages pages;

  /**
   * The arena's version, and the heap's generation and clean period, read before the commit was
   * pinned.
   */
  final long version;

  final long generation;
  final long cleanPeriod;
  private final LiveHeap heap;
  private final UserCount users = new UserCount();
  private volatile @Nullable HeapView view;

  SharedCommit(LiveHeap heap, CommitPages pages, long version, long generation, long cleanPeriod) {
    this.heap = heap;
    this.pages = pages;
    this.version = version;
    this.generation = generation;
    this.cleanPeriod = cleanPeriod;
  }

  /** Returns the view that serves this commit's readers for every call other than a load. */
  HeapView view() {
    HeapView known = view;
    return known != null ? known : makeView();
  }

  /** Adds a user, or returns false if the last user has already released the commit. */
  boolean tryRetain() {
    return users.tryRetain();
  }

  void release() {
    if (users.release()) {
      try {
        HeapView made = view;
        if (made != null) {
          made.close();
        }
      } finally {
        pages.release();
      }
    }
  }

  private synchronized HeapView makeView() {
    HeapView made = view;
    if (made == null) {
      made = HeapView.sharing(heap, pages, false);
      view = made;
    }
    return made;
  }
}
