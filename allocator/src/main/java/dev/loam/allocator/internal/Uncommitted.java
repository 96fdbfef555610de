package dev.loam.allocator.internal;

import dev.loam.arena.spi.WriteBarrier;
import dev.loam.arena.spi.WriterLock;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.Collections;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Knows whether a live heap has uncommitted changes, and which threads made them. While it has
 * none, its memory equals its last commit, and readers of that commit <em>borrow</em> the memory.
 * After that they can still borrow the pages that have not changed.
 */
final class Uncommitted {
  /** The {@link #cleanPeriod} of a heap that may differ from its last commit. */
  static final long DIRTY = 0;

  private static final int SLOT_COUNT = 16;

  private final WriterLock lock;
  private final ChangedPages changedPages;

  /** Goes up whenever a commit or a rollback leaves the heap with no uncommitted changes. */
  private volatile long period = 1;

  /** Equals {@link #period} until the period's first change. */
  private volatile long cleanPeriod = 1;

  /** Whether stores may race with a commit: some have come without the lock, or as raw memory. */
  private volatile boolean isLoose;

  /**
   * The threads that have stored since the last commit. Most find a slot in this array, and so
   * avoid the slower set.
   */
  private final @Nullable Thread[] authors = new Thread[SLOT_COUNT];

  private final Set<Thread> moreAuthors = ConcurrentHashMap.newKeySet();

  // The monitor guards these two.
  private final Set<Thread> rawUsers = Collections.newSetFromMap(new WeakHashMap<>());
  private final Set<Thread> losers = Collections.newSetFromMap(new WeakHashMap<>());

  /** Like {@link #authors}, for the threads that were given raw memory. */
  private final long[] rawUserIds = new long[SLOT_COUNT];

  private volatile boolean hasRawUsers;
  private volatile boolean hasLosers;

  Uncommitted(WriterLock lock, WriteBarrier barrier, boolean hasPointers) {
    this.lock = lock;
    this.changedPages = new ChangedPages(barrier);
    this.isLoose = hasPointers;
  }

  /** Called before a store by any thread. */
  void noteStore() {
    if (!isLoose && !lock.isMine()) {
      isLoose = true;
    }
    noteChange();
  }

  /** Called before a change under the writer lock. */
  void noteChange() {
    Thread me = Thread.currentThread();
    if (authors[slotOf(me)] != me) {
      addAuthor(me);
    }
  }

  /** Called before writable raw memory is handed out. */
  void noteRawUse() {
    Thread me = Thread.currentThread();
    if (rawUserIds[slotOf(me)] != me.threadId()) {
      synchronized (this) {
        isLoose = true;
        hasRawUsers = true;
        rawUsers.add(me);
        rawUserIds[slotOf(me)] = me.threadId();
      }
    }
  }

  /** Stops all borrowing, before the memory is given other content. */
  void noteSwap() {
    noteDirty();
    changedPages.noteAll();
  }

  /** Called when a commit, which may yet fail, captures the changes. */
  void forgetAuthors() {
    Arrays.fill(authors, null);
    if (!moreAuthors.isEmpty()) {
      moreAuthors.clear();
    }
  }

  /** Called after a commit or a rollback, under the writer lock. */
  void noteClean() {
    forgetAuthors(); // First, or a thread that is still listed would store without a trace.
    long next = period + 1;
    changedPages.begin(next);
    period = next;
    cleanPeriod = next;
  }

  /** Returns false if no call on the heap has changed it since its last commit. */
  boolean hasAny() {
    return cleanPeriod == DIRTY;
  }

  /** Returns whether any thread has stored since {@link #forgetAuthors}. */
  boolean hasAuthors() {
    return !moreAuthors.isEmpty() || Arrays.stream(authors).anyMatch(Objects::nonNull);
  }

  /** Returns the period if readers may borrow the whole heap, and otherwise {@link #DIRTY}. */
  long cleanPeriod() {
    return isLoose ? DIRTY : cleanPeriod;
  }

  /** Returns the period for a new {@link Loan}, or {@link #DIRTY} if nobody may borrow. */
  long lend() {
    if (isLoose) {
      return DIRTY;
    }
    changedPages.request();
    return period;
  }

  /** Returns whether all that was loaded is as it was when the period began. */
  boolean isStillClean(long seen) {
    VarHandle.acquireFence();
    return cleanPeriod == seen && !isLoose;
  }

  /** Does {@link #isStillClean} for the pages of one range. */
  boolean hasSpared(long offset, long sizeBytes, long seen) {
    return changedPages.excludes(offset, sizeBytes, seen) && !isLoose;
  }

  /** Returns whether another thread has raw memory, through which it may have stored. */
  boolean hasOtherRawUsers() {
    if (!hasRawUsers) {
      return false;
    }
    synchronized (this) {
      return rawUsers.size() > (rawUsers.contains(Thread.currentThread()) ? 1 : 0);
    }
  }

  /** Notes that the other threads' changes are about to be dropped without their asking. */
  synchronized void noteLoss(boolean includesRaw) {
    Thread me = Thread.currentThread();
    boolean hasLost = losers.contains(me);
    for (Thread author : authors) {
      if (author != null) {
        losers.add(author);
      }
    }
    losers.addAll(moreAuthors);
    if (includesRaw) {
      losers.addAll(rawUsers);
    }
    if (!hasLost) {
      losers.remove(me);
    }
    hasLosers = !losers.isEmpty();
  }

  /** Returns whether this thread has lost changes since it last asked. */
  boolean takeLoss() {
    if (!hasLosers) {
      return false;
    }
    synchronized (this) {
      boolean hasLost = losers.remove(Thread.currentThread());
      hasLosers = !losers.isEmpty();
      return hasLost;
    }
  }

  private void noteDirty() {
    cleanPeriod = DIRTY;
    VarHandle.storeStoreFence();
  }

  private void addAuthor(Thread me) {
    if (cleanPeriod != DIRTY) {
      noteDirty();
    }
    if (authors[slotOf(me)] == null && !isLoose) { // Only the lock's holder gets here.
      authors[slotOf(me)] = me;
    } else if (!moreAuthors.contains(me)) {
      moreAuthors.add(me);
      if (authors[slotOf(me)] == null) {
        authors[slotOf(me)] = me;
      }
    }
  }

  private static int slotOf(Thread thread) {
    return (int) thread.threadId() & SLOT_COUNT - 1;
  }
}
