package dev.loam.allocator.internal;

import static dev.loam.allocator.space.Words.I16;
import static dev.loam.allocator.space.Words.I32;
import static dev.loam.allocator.space.Words.I64;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.spi.Image;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Reads one commit without mapping it, which would take a hundred times as long as a look-up. It
 * reads the live heap's memory wherever that has not changed since, and copies the other pages that
 * it needs. Threads share it, and the last to release it closes the image.
 */
final class CommitPages {
  private static final int CACHED_PAGES = 512;
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, LITTLE_ENDIAN);

  private static final class Page {
    final long index;
    final byte[] bytes;

    Page(long index, byte[] bytes) {
      this.index = index;
      this.bytes = bytes;
    }
  }

  final Image image;
  final long sizeBytes;
  final @Nullable Loan loan;
  private final UserCount users = new UserCount();

  /** Pages are immutable, so a race at worst reads one twice. */
  private @Nullable Page @Nullable [] cache;

  private int missCount;

  CommitPages(Image image, @Nullable Loan loan) {
    this.image = image;
    this.sizeBytes = image.sizeBytes();
    this.loan = loan;
  }

  /** Adds a user, or returns false if the last user has already released the pages. */
  boolean tryRetain() {
    return users.tryRetain();
  }

  void release() {
    if (users.release()) {
      image.close();
    }
  }

  /** Returns whether the live heap has had this commit's content since it was pinned. */
  boolean isBorrowed() {
    return loan != null && loan.isGood();
  }

  /** Returns roughly how many pages have been copied from the image. */
  int missCount() {
    return missCount;
  }

  /** Returns a word of 1, 2, 4 or 8 bytes in the low end of the result. */
  long load(long offset, int wordBytes) {
    Loan borrowed = loan;
    try {
      if (borrowed != null && borrowed.isGoodFor(offset, wordBytes)) {
        long word = load(borrowed.memory(), offset, wordBytes);
        if (borrowed.isGoodFor(offset, wordBytes)) {
          return word;
        }
      }
    } catch (IllegalStateException liveHeapClosed) {
      // The image is still open, so copy from it instead.
    }
    return loadCopied(offset, wordBytes);
  }

  void copy(long offset, byte[] target, int from, int length) {
    if (tryBorrow(offset, target, from, length)) {
      return;
    }
    for (int done = 0, step; done < length; done += step) {
      int start = (int) ((offset + done) % PAGE_BYTES);
      step = Math.min(length - done, PAGE_BYTES - start);
      if (step == length || !tryBorrow(offset + done, target, from + done, step)) {
        System.arraycopy(page((offset + done) / PAGE_BYTES), start, target, from + done, step);
      }
    }
  }

  /** Does {@link #load(long, int)} in mapped memory. */
  static long load(MemorySegment memory, long offset, int wordBytes) {
    return switch (wordBytes) {
      case Long.BYTES -> memory.get(I64, offset);
      case Integer.BYTES -> memory.get(I32, offset);
      case Short.BYTES -> memory.get(I16, offset);
      default -> memory.get(JAVA_BYTE, offset);
    };
  }

  private boolean tryBorrow(long offset, byte[] target, int from, int length) {
    Loan borrowed = loan;
    try {
      if (borrowed == null || !borrowed.isGoodFor(offset, length)) {
        return false;
      }
      MemorySegment.copy(borrowed.memory(), JAVA_BYTE, offset, target, from, length);
      return borrowed.isGoodFor(offset, length);
    } catch (IllegalStateException liveHeapClosed) {
      return false;
    }
  }

  private long loadCopied(long offset, int wordBytes) {
    int start = (int) (offset % PAGE_BYTES);
    if (start <= PAGE_BYTES - Long.BYTES) {
      return (long) LONGS.get(page(offset / PAGE_BYTES), start);
    }
    var word = new byte[Long.BYTES];
    copy(offset, word, 0, wordBytes);
    return (long) LONGS.get(word, 0);
  }

  private byte[] page(long index) {
    @Nullable Page[] pages = cache;
    if (pages == null) {
      pages = new Page[CACHED_PAGES];
      cache = pages;
    }
    int slot = (int) index & CACHED_PAGES - 1;
    Page page = pages[slot];
    if (page == null || page.index != index) {
      var bytes = new byte[PAGE_BYTES];
      image.readUnverified(index, bytes);
      page = new Page(index, bytes);
      pages[slot] = page;
      missCount = Math.min(missCount, Integer.MAX_VALUE - 1) + 1;
    }
    return page.bytes;
  }
}
