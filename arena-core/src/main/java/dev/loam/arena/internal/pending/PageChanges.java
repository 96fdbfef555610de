package dev.loam.arena.internal.pending;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.structLayout;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.RawMemory;
import dev.loam.arena.spi.Engine;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.foreign.ValueLayout;
import java.util.Objects;

/**
 * Reads and writes changes as the journal holds them. Each names a page and some of its 64-byte
 * lines, whose new bytes follow. One that names no line says that the page is all zeros.
 *
 * <p>An object is a cursor, which starts before the first change. Malformed input throws {@link
 * IndexOutOfBoundsException}.
 */
public final class PageChanges {
  public static final int LINE_BYTES = 64;

  private static final ValueLayout.OfInt U32 = JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final ValueLayout.OfLong U64 = JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final StructLayout HEADER =
      structLayout(
          U32.withName("page"), // Its index in the arena.
          U64.withName("lines")); // Bit 0 is the page's first line.
  private static final long PAGE = HEADER.byteOffset(groupElement("page"));
  private static final long LINES = HEADER.byteOffset(groupElement("lines"));
  private static final int HEADER_BYTES = (int) HEADER.byteSize();
  private static final int MAX_PAGES = (int) (Engine.MAX_ARENA_BYTES / PAGE_BYTES);

  /** The most that the change of one page takes. */
  public static final int MAX_BYTES = HEADER_BYTES + PAGE_BYTES;

  private final MemorySegment changes;
  private long end;
  private int page;
  private long lines;

  public PageChanges(MemorySegment changes) {
    this.changes = changes;
  }

  /**
   * Writes the change that turns {@code before} into {@code after}, and returns its size, which is
   * 0 if the two are equal.
   */
  public static int write(
      MemorySegment target, int page, MemorySegment before, MemorySegment after) {
    if (before.mismatch(after) < 0) {
      return 0;
    }
    int sizeBytes = HEADER_BYTES;
    long lines = 0;
    boolean isZero = after.mismatch(NativeBuffer.ZEROS.asSlice(0, PAGE_BYTES)) < 0;
    for (int at = 0; at < PAGE_BYTES && !isZero; at += LINE_BYTES) {
      if (MemorySegment.mismatch(before, at, at + LINE_BYTES, after, at, at + LINE_BYTES) >= 0) {
        lines |= 1L << (at / LINE_BYTES);
        MemorySegment.copy(after, at, target, sizeBytes, LINE_BYTES);
        sizeBytes += LINE_BYTES;
      }
    }
    target.set(U32, PAGE, page);
    target.set(U64, LINES, lines);
    return sizeBytes;
  }

  /** Moves on to the next change, and returns false if there is none. */
  public boolean next() {
    if (end == changes.byteSize()) {
      return false;
    }
    page = Objects.checkIndex(changes.get(U32, end + PAGE), MAX_PAGES);
    lines = changes.get(U64, end + LINES);
    end += HEADER_BYTES + linesBytes();
    Objects.checkFromToIndex(0, end, changes.byteSize());
    return true;
  }

  public int page() {
    return page;
  }

  public boolean zeroesPage() {
    return lines == 0;
  }

  /** Applies the change to a copy of its page. */
  public void applyTo(MemorySegment content) {
    if (zeroesPage()) {
      content.fill((byte) 0);
    }
    long source = end - linesBytes();
    for (long rest = lines; rest != 0; rest &= rest - 1, source += LINE_BYTES) {
      long target = (long) Long.numberOfTrailingZeros(rest) * LINE_BYTES;
      MemorySegment.copy(changes, source, content, target, LINE_BYTES);
    }
  }

  long lines() {
    return lines;
  }

  int linesBytes() {
    return Long.bitCount(lines) * LINE_BYTES;
  }

  void copyLinesTo(long address) {
    MemorySegment.copy(changes, end - linesBytes(), RawMemory.ALL, address, linesBytes());
  }
}
