package dev.loam.nouns.vere;

import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_SHORT_UNALIGNED;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;

/**
 * The format of LMDB's data file, version 1, as a 64-bit little-endian machine writes it.
 *
 * <p>Loam reads and writes the file itself. LMDB's own library trusts every byte, so a damaged pier
 * would crash the JVM; and its Java binding needs flags that open the JDK's internals.
 */
final class Lmdb {
  static final String FILE_NAME = "data.mdb";

  static final ValueLayout.OfShort U16 = JAVA_SHORT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  static final ValueLayout.OfInt U32 = JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  static final ValueLayout.OfLong U64 = JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);

  // Every page starts with its number. Offsets of nodes follow the header, in key order.
  static final int PAGE_FLAGS_OFFSET = 10;
  static final int PAGE_LOWER_OFFSET = 12; // Where the offsets end; or an overflow's page count.
  static final int PAGE_UPPER_OFFSET = 14; // Where the nodes start.
  static final int PAGE_HEADER_BYTES = 16;
  static final int BRANCH_PAGE = 1;
  static final int LEAF_PAGE = 2;
  static final int OVERFLOW_PAGE = 4;
  static final int META_PAGE = 8;

  // Pages 0 and 1 are meta pages. Transaction N writes page N mod 2.
  static final int META_PAGE_COUNT = 2;
  static final int MAGIC_OFFSET = 16;
  static final int VERSION_OFFSET = 20;
  static final int MAP_SIZE_OFFSET = 32;
  static final int FREE_TREE_OFFSET = 40; // Its first four bytes are the page size.
  static final int MAIN_TREE_OFFSET = 88;
  static final int LAST_PAGE_OFFSET = 136;
  static final int TRANSACTION_OFFSET = 144;
  static final int META_BYTES = 152;
  static final int MAGIC = 0xBEEFC0DE;
  static final int VERSION = 1;

  // A node starts with its value's size in a leaf, and with a child's 48-bit number in a branch.
  static final int NODE_FLAGS_OFFSET = 4;
  static final int NODE_KEY_SIZE_OFFSET = 6;
  static final int NODE_HEADER_BYTES = 8;
  static final long CHILD_MASK = (1L << 48) - 1;
  static final int PLAIN_NODE = 0;
  static final int OVERFLOW_NODE = 1; // Holds the number of the page on which the value starts.
  static final int DATABASE_NODE = 2; // Holds the record of a named database.
  static final int MAX_KEY_BYTES = 511;

  /** The flag of a database whose keys sort as unsigned numbers. */
  static final int INTEGER_KEYS = 8;

  private Lmdb() {}

  /** The record of one database, which is a B-tree. */
  record Tree(
      int flags,
      int depth,
      long branchPages,
      long leafPages,
      long overflowPages,
      long entries,
      long root) {
    static final int BYTES = 48;
    static final long NO_ROOT = -1;

    static Tree empty(int flags) {
      return new Tree(flags, 0, 0, 0, 0, 0, NO_ROOT);
    }

    static Tree read(MemorySegment record) {
      return new Tree(
          u16(record, 4),
          u16(record, 6),
          record.getAtIndex(U64, 1),
          record.getAtIndex(U64, 2),
          record.getAtIndex(U64, 3),
          record.getAtIndex(U64, 4),
          record.getAtIndex(U64, 5));
    }

    MemorySegment toBytes() {
      long first = (long) flags << 32 | (long) depth << 48;
      long[] words = {first, branchPages, leafPages, overflowPages, entries, root};
      var record = MemorySegment.ofArray(new byte[BYTES]);
      MemorySegment.copy(words, 0, record, U64, 0, words.length);
      return record;
    }
  }

  static int u16(MemorySegment bytes, long offset) {
    return Short.toUnsignedInt(bytes.get(U16, offset));
  }

  static long u32(MemorySegment bytes, long offset) {
    return Integer.toUnsignedLong(bytes.get(U32, offset));
  }
}
