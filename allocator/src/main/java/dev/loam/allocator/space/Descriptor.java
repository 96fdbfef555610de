package dev.loam.allocator.space;

import static dev.loam.allocator.space.Words.I32;
import static dev.loam.allocator.space.Words.I64;
import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.sequenceLayout;
import static java.lang.foreign.MemoryLayout.structLayout;

import java.lang.foreign.StructLayout;

/**
 * The layout of what the directory says about one page. A run is described at its first page. Its
 * other pages have descriptors of zeros, so a long run costs no more to describe than a short one.
 * The exceptions are a slab's later pages and a free run's last page, which point back to the
 * first.
 */
final class Descriptor {
  private static final StructLayout LAYOUT =
      structLayout(
          I32.withName("shape"), // Kind, flags, bin and type.
          I32.withName("pages"), // The run's length; past its first page, the distance back.
          I32.withName("next"), // In a list of free runs, or of slabs with room.
          I32.withName("previous"),
          I64.withName("counts"), // The reference counts, if the run is COUNTED.
          sequenceLayout(13, I64).withName("body")); // A large object's size, or see Bin.

  static final int BYTES = (int) LAYOUT.byteSize();
  static final long SHAPE = offsetOf("shape");
  static final long PAGES = offsetOf("pages");
  static final long NEXT = offsetOf("next");
  static final long PREVIOUS = offsetOf("previous");
  static final long COUNTS = offsetOf("counts");
  static final long BODY = offsetOf("body");

  static final int FREE = 1;
  static final int FREE_END = 2;
  static final int SLAB = 3;
  static final int SLAB_TAIL = 4;
  static final int LARGE = 5;

  /**
   * The pages of a committed large object that has since been freed. The next commit releases them,
   * so this kind is never committed.
   */
  static final int HELD = 6;

  static final int EXTENT = 7;

  /** A slab changed, or a large object was made or freed, since the last commit. */
  static final int TOUCHED = 1 << 3;

  /**
   * The slab is in its list of slabs with room. A full slab leaves the list when an allocation
   * finds it full.
   */
  static final int LISTED = 1 << 4;

  static final int COUNTED = 1 << 5;

  /** The type of the allocator's own allocations, one above those that callers may use. */
  static final int METADATA = 256;

  private Descriptor() {}

  static int shape(int kind, int binIndex, int type) {
    return kind | binIndex << 8 | type << 16;
  }

  static int kind(int shape) {
    return shape & 7;
  }

  static Bin bin(int shape) {
    return Bin.at((shape >>> 8) & 0xFF);
  }

  static int type(int shape) {
    return shape >>> 16;
  }

  private static long offsetOf(String field) {
    return LAYOUT.byteOffset(groupElement(field));
  }
}
