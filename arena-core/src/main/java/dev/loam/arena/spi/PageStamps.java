package dev.loam.arena.spi;

import static dev.loam.arena.spi.Engine.PAGE_SHIFT;

import java.lang.invoke.VarHandle;

/**
 * Tells other threads which pages of an arena have not been stored to lately. The writer stamps a
 * page before it stores to it, and a reader looks at the stamp after it has loaded. So a reader
 * that has seen a store sees its stamp too.
 *
 * <p>Pages share the slots of a table of fixed size. A page can therefore seem newer than it is,
 * but never older. One thread at a time may write.
 */
public final class PageStamps {
  private static final int SLOT_COUNT = 16_384;

  private final long[] slots = new long[SLOT_COUNT];
  private long now;

  /** Creates a table in which every page has the stamp 0. */
  public PageStamps() {}

  /** Sets the stamp that stores give their pages from now on. It must not go down. */
  public void advanceTo(long stamp) {
    now = stamp;
  }

  /** Stamps the pages of a range. Call it before storing to them. */
  public void stamp(long offset, long sizeBytes) {
    long page = offset >>> PAGE_SHIFT;
    long last = lastPage(offset, sizeBytes);
    do {
      if (slots[slotOf(page)] != now) { // Or readers would lose the cache line for nothing.
        slots[slotOf(page)] = now;
      }
    } while (++page <= last);
    VarHandle.storeStoreFence();
  }

  /** Returns whether all that was loaded from a range was stored under an earlier stamp. */
  public boolean isOlder(long offset, long sizeBytes, long stamp) {
    VarHandle.acquireFence();
    long page = offset >>> PAGE_SHIFT;
    long last = lastPage(offset, sizeBytes);
    do {
      if (slots[slotOf(page)] >= stamp) {
        return false;
      }
    } while (++page <= last);
    return true;
  }

  /** Returns the last page of a range, or an earlier one by which every slot has been visited. */
  private static long lastPage(long offset, long sizeBytes) {
    long distance = Math.clamp(sizeBytes - 1, 0, (long) SLOT_COUNT << PAGE_SHIFT);
    return (offset + distance) >>> PAGE_SHIFT;
  }

  private static int slotOf(long page) {
    return (int) page & (SLOT_COUNT - 1);
  }
}
