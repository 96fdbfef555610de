package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.BODY;
import static dev.loam.allocator.space.Descriptor.HELD;
import static dev.loam.allocator.space.Descriptor.LARGE;
import static dev.loam.allocator.space.Descriptor.PAGES;
import static dev.loam.allocator.space.Descriptor.SHAPE;
import static dev.loam.allocator.space.Descriptor.TOUCHED;
import static dev.loam.arena.spi.Engine.MAX_ARENA_BYTES;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;

/** Allocates, resizes and frees the objects that take whole pages. */
record LargeObjects(Words words, Directory directory, Pages pages, Touched touched) {
  long allocate(long sizeBytes, int type) {
    int length = pagesFor(sizeBytes);
    int page = pages.take(length);
    try {
      pages.zero(page, length);
    } catch (RuntimeException e) {
      pages.release(page, length);
      throw e;
    }
    long descriptor = directory.describe(page, Descriptor.shape(LARGE, 0, type) | TOUCHED, length);
    words.putLong(descriptor + BODY, sizeBytes);
    touched.add(page);
    return Directory.offsetOf(page);
  }

  void free(long ref, long descriptor, int shape) {
    int page = Directory.pageOf(ref);
    giveUp(page, lengthOf(page, descriptor), shape);
  }

  /** Resizes a large object in place to another large size, and returns whether it could. */
  boolean resize(long ref, long descriptor, int shape, long sizeBytes) {
    int page = Directory.pageOf(ref);
    int oldLength = lengthOf(page, descriptor);
    int length = pagesFor(sizeBytes);
    if (length > oldLength) {
      if (!pages.extend(page, oldLength, length)) {
        return false;
      }
      try {
        pages.zero(page + oldLength, length - oldLength);
      } catch (RuntimeException e) {
        pages.release(page + oldLength, length - oldLength);
        throw e;
      }
    } else if (length < oldLength) {
      pages.cover(page + length);
      giveUp(page + length, oldLength - length, shape);
    }
    long oldSize = words.getLong(descriptor + BODY);
    if (sizeBytes > oldSize) {
      words.zero(ref + oldSize, Directory.offsetOf(oldLength) - oldSize);
    }
    words.putInt(descriptor + PAGES, length);
    words.putLong(descriptor + BODY, sizeBytes);
    return true;
  }

  /** Makes a new object a committed one, or frees the pages that were held for the commit. */
  void prepareCommit(int page, long descriptor, int shape) {
    if (Descriptor.kind(shape) == HELD) {
      pages.release(page, words.getInt(descriptor + PAGES));
    } else {
      words.putInt(descriptor + SHAPE, shape & ~TOUCHED);
    }
  }

  private void giveUp(int page, int length, int shape) {
    if ((shape & TOUCHED) != 0) {
      touched.remove(page);
      pages.release(page, length);
    } else {
      directory.describe(page, HELD | TOUCHED, length);
      touched.add(page);
    }
  }

  private int lengthOf(int page, long descriptor) {
    int length = words.getInt(descriptor + PAGES);
    if (length != Math.ceilDiv(words.getLong(descriptor + BODY), PAGE_BYTES)) {
      throw words.damaged("the object at page %d does not fit its pages".formatted(page));
    }
    return length;
  }

  private int pagesFor(long sizeBytes) {
    if (sizeBytes > MAX_ARENA_BYTES) {
      throw pages.full(sizeBytes);
    }
    return (int) Math.ceilDiv(sizeBytes, PAGE_BYTES);
  }
}
