package dev.loam.arena.internal.os;

import static dev.loam.arena.spi.Engine.PAGE_SHIFT;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_SHIFT;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_SHORT_UNALIGNED;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.spi.PageStamps;
import dev.loam.arena.spi.WriteBarrier;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Java's half of the protocol that {@code cards.c} describes: open the page, store, and mark. It
 * takes no lock and makes no call, except for the first store to a page.
 */
final class CardBarrier implements WriteBarrier {
  private static final int LINE_SHIFT = 6;
  private static final long LINE_BYTES = 1 << LINE_SHIFT;
  private static final byte OPEN = 1;
  private static final byte MARKED = 2;
  private static final byte TRAPS = 4;
  private static final ValueLayout.OfShort I16 = JAVA_SHORT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final ValueLayout.OfInt I32 = JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final ValueLayout.OfLong I64 = JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);

  private final Region region;
  private final MemorySegment memory;
  private final MemorySegment lines;
  private final MemorySegment pages;
  private final MemorySegment windows;
  private final MemorySegment exposed;

  /** Set if an error, such as a stack overflow, came between a store and its mark. */
  volatile boolean mayLackMark;

  /** An upper bound on the pages marked since this was reset, unless threads raced to update it. */
  long markedPageCount;

  private boolean hasStored;
  private volatile boolean hasExposed;
  private @Nullable PageStamps stamps;

  CardBarrier(Region region, long handle, Arena scope) {
    var tables = new long[4];
    PagerLibrary.loam_get_cards(handle, tables);
    this.region = region;
    memory = region.memory();
    lines = table(tables[0], LINE_SHIFT, scope);
    pages = table(tables[1], PAGE_SHIFT, scope);
    windows = table(tables[2], WINDOW_SHIFT, scope);
    exposed = table(tables[3], WINDOW_SHIFT, scope);
  }

  @Override
  public void putByte(long offset, byte value) {
    putWord(offset, Byte.BYTES, value);
  }

  @Override
  public void putShort(long offset, short value) {
    putWord(offset, Short.BYTES, value);
  }

  @Override
  public void putInt(long offset, int value) {
    putWord(offset, Integer.BYTES, value);
  }

  @Override
  public void putLong(long offset, long value) {
    putWord(offset, Long.BYTES, value);
  }

  @Override
  public void put(long offset, byte[] source, int from, int sizeBytes) {
    if (sizeBytes == 0 || spansWindows(offset, sizeBytes)) {
      put(offset, MemorySegment.ofArray(source).asSlice(from, sizeBytes));
      return;
    }
    boolean marks = open(offset, sizeBytes);
    try {
      MemorySegment.copy(source, from, memory, JAVA_BYTE, offset, sizeBytes);
      mark(marks, offset, sizeBytes);
    } catch (Error e) {
      mayLackMark = true;
      throw e;
    }
  }

  /** Copies one window at a time, so that the pager can keep its memory within bounds. */
  @Override
  public void put(long offset, MemorySegment source) {
    long sizeBytes = source.byteSize();
    Objects.checkFromIndexSize(offset, sizeBytes, memory.byteSize());
    long distance = memory.address() + offset - source.address();
    boolean goesDown = source.isNative() && distance > 0 && distance < sizeBytes;
    for (long done = 0, step; done < sizeBytes; done += step) {
      long left = sizeBytes - done;
      step =
          Math.min(
              left,
              goesDown ? (offset + left - 1) % WINDOW_BYTES + 1 : restOfWindow(offset + done));
      long from = goesDown ? left - step : done;
      boolean marks = open(offset + from, step);
      try {
        MemorySegment.copy(source, from, memory, offset + from, step);
        mark(marks, offset + from, step);
      } catch (Error e) {
        mayLackMark = true;
        throw e;
      }
    }
  }

  @Override
  public void fill(long offset, long sizeBytes, byte value) {
    Objects.checkFromIndexSize(offset, sizeBytes, memory.byteSize());
    for (long at = offset, step; at < offset + sizeBytes; at += step) {
      step = Math.min(offset + sizeBytes - at, restOfWindow(at));
      boolean marks = open(at, step);
      try {
        memory.asSlice(at, step).fill(value);
        mark(marks, at, step);
      } catch (Error e) {
        mayLackMark = true;
        throw e;
      }
    }
  }

  @Override
  public void stampPagesIn(PageStamps stamps) {
    this.stamps = stamps;
  }

  @Override
  public void startWatching() {
    hasStored = false;
  }

  @Override
  public boolean mayHaveStored() {
    return hasStored || hasExposed;
  }

  @Override
  public void expose(long offset, long sizeBytes) {
    if (!hasExposed) {
      hasExposed = true;
    }
    int last = (int) ((offset + sizeBytes - 1) >> WINDOW_SHIFT);
    for (int window = (int) (offset >> WINDOW_SHIFT); sizeBytes > 0 && window <= last; window++) {
      if (exposed.get(JAVA_BYTE, window) == 0) {
        region.expose(window, last - window + 1);
        break;
      }
    }
    VarHandle.acquireFence();
  }

  /** Tells those who watch the arena that a range is about to change. */
  void announce(long offset, long sizeBytes) {
    hasStored = true;
    PageStamps wanted = stamps;
    if (wanted != null) {
      wanted.stamp(offset, sizeBytes);
    }
  }

  /** The fast path. {@code sizeBytes} is a constant wherever this method is inlined. */
  private void putWord(long offset, int sizeBytes, long value) {
    byte card = pages.get(JAVA_BYTE, offset >>> PAGE_SHIFT);
    announce(offset, sizeBytes);
    if ((card & OPEN) != 0 && (offset & LINE_BYTES - 1) <= LINE_BYTES - sizeBytes) {
      if (card == OPEN) {
        markedPageCount++;
      }
      try {
        store(offset, sizeBytes, value);
        VarHandle.storeStoreFence();
        lines.set(JAVA_BYTE, offset >>> LINE_SHIFT, (byte) 1);
        VarHandle.storeStoreFence();
        pages.set(JAVA_BYTE, offset >>> PAGE_SHIFT, (byte) (OPEN | MARKED));
        VarHandle.storeStoreFence();
        windows.set(JAVA_BYTE, offset >>> WINDOW_SHIFT, (byte) 1);
      } catch (Error e) {
        mayLackMark = true;
        throw e;
      }
    } else if (card == TRAPS && !spansWindows(offset, sizeBytes)) {
      store(offset, sizeBytes, value);
    } else {
      putWordSlowly(offset, sizeBytes, value);
    }
  }

  /**
   * Stores a word whose page is not open yet, or that spans two lines and so perhaps two windows.
   */
  private void putWordSlowly(long offset, int sizeBytes, long value) {
    long last = offset + sizeBytes - 1;
    boolean marksFirst = open(offset, 1);
    boolean marksLast = open(last, 1);
    try {
      store(offset, sizeBytes, value);
      mark(marksFirst, offset, 1);
      mark(marksLast, last, 1);
    } catch (Error e) {
      mayLackMark = true;
      throw e;
    }
  }

  private void store(long offset, int sizeBytes, long value) {
    if (sizeBytes == Long.BYTES) {
      memory.set(I64, offset, value);
    } else if (sizeBytes == Integer.BYTES) {
      memory.set(I32, offset, (int) value);
    } else if (sizeBytes == Short.BYTES) {
      memory.set(I16, offset, (short) value);
    } else {
      memory.set(JAVA_BYTE, offset, (byte) value);
    }
  }

  /**
   * Opens the pages for a store within one window, and returns whether the store must mark cards.
   * The pager may close the pages again at once, which does no harm.
   */
  private boolean open(long offset, long sizeBytes) {
    long last = (offset + sizeBytes - 1) >>> PAGE_SHIFT;
    announce(offset, sizeBytes);
    for (long page = offset >>> PAGE_SHIFT; page <= last; page++) {
      byte card = pages.get(JAVA_BYTE, page);
      if (card == TRAPS) {
        return false; // The whole window traps, and always will.
      }
      if (card == OPEN) {
        markedPageCount++;
      } else if ((card & OPEN) == 0) {
        markedPageCount += last - page + 1;
        region.openPages(page, (int) (last - page + 1));
        return pages.get(JAVA_BYTE, page) != TRAPS;
      }
    }
    return true;
  }

  private void mark(boolean isNeeded, long offset, long sizeBytes) {
    if (isNeeded) {
      long last = offset + sizeBytes - 1;
      VarHandle.storeStoreFence();
      set(lines, offset >>> LINE_SHIFT, last >>> LINE_SHIFT, (byte) 1);
      VarHandle.storeStoreFence();
      set(pages, offset >>> PAGE_SHIFT, last >>> PAGE_SHIFT, (byte) (OPEN | MARKED));
      VarHandle.storeStoreFence();
      windows.set(JAVA_BYTE, offset >>> WINDOW_SHIFT, (byte) 1);
    }
  }

  private static void set(MemorySegment cards, long first, long last, byte value) {
    if (last - first <= 2) { // Most ranges are this short, and a loop would cost more.
      cards.set(JAVA_BYTE, first, value);
      cards.set(JAVA_BYTE, (first + last) >>> 1, value);
      cards.set(JAVA_BYTE, last, value);
    } else {
      cards.asSlice(first, last - first + 1).fill(value);
    }
  }

  private static boolean spansWindows(long offset, long sizeBytes) {
    return sizeBytes > restOfWindow(offset);
  }

  private static long restOfWindow(long offset) {
    return WINDOW_BYTES - (offset & WINDOW_BYTES - 1);
  }

  private MemorySegment table(long address, int shift, Arena scope) {
    return MemorySegment.ofAddress(address).reinterpret(memory.byteSize() >> shift, scope, null);
  }
}
