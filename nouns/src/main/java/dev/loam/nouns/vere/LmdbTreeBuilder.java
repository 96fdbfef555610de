package dev.loam.nouns.vere;

import static dev.loam.nouns.vere.Lmdb.BRANCH_PAGE;
import static dev.loam.nouns.vere.Lmdb.CHILD_MASK;
import static dev.loam.nouns.vere.Lmdb.DATABASE_NODE;
import static dev.loam.nouns.vere.Lmdb.LEAF_PAGE;
import static dev.loam.nouns.vere.Lmdb.NODE_HEADER_BYTES;
import static dev.loam.nouns.vere.Lmdb.NODE_KEY_SIZE_OFFSET;
import static dev.loam.nouns.vere.Lmdb.OVERFLOW_NODE;
import static dev.loam.nouns.vere.Lmdb.PAGE_HEADER_BYTES;
import static dev.loam.nouns.vere.Lmdb.PLAIN_NODE;
import static dev.loam.nouns.vere.Lmdb.U16;
import static dev.loam.nouns.vere.Lmdb.U64;
import static dev.loam.nouns.vere.Lmdb.u16;

import dev.loam.nouns.vere.Lmdb.Tree;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Builds one B-tree from its entries in key order, holding at most two pages for each level. */
final class LmdbTreeBuilder {
  private static final int ROOM_BYTES = LmdbWriter.PAGE_BYTES - PAGE_HEADER_BYTES;

  /** LMDB needs two nodes and their offsets to fit on a page. Larger values overflow. */
  private static final int MAX_NODE_BYTES = ROOM_BYTES / 2 - Short.BYTES;

  private final LmdbWriter file;
  private final int flags;
  private final List<Level> levels = new ArrayList<>();
  private long entries;
  private long branchPages;
  private long leafPages;
  private long overflowPages;

  /** The nodes of one height that are not yet on a page. Leaves are at height 0. */
  private static final class Level {
    final List<byte[]> nodes = new ArrayList<>();
    int sizeBytes;
  }

  LmdbTreeBuilder(LmdbWriter file, int flags) {
    this.file = file;
    this.flags = flags;
  }

  void add(byte[] key, MemorySegment value) throws IOException {
    if (NODE_HEADER_BYTES + key.length + value.byteSize() <= MAX_NODE_BYTES) {
      addEntry(PLAIN_NODE, value.byteSize(), key, value);
    } else {
      overflowPages += LmdbWriter.overflowPageCount(value);
      var firstPage = MemorySegment.ofArray(numberKey(file.writeOverflow(value)));
      addEntry(OVERFLOW_NODE, value.byteSize(), key, firstPage);
    }
  }

  void addDatabase(byte[] name, Tree tree) throws IOException {
    addEntry(DATABASE_NODE, Tree.BYTES, name, tree.toBytes());
  }

  /** Returns the eight bytes of a number. */
  static byte[] numberKey(long number) {
    var key = new byte[Long.BYTES];
    MemorySegment.ofArray(key).set(U64, 0, number);
    return key;
  }

  Tree finish() throws IOException {
    for (int height = 0; height < levels.size(); height++) {
      List<byte[]> nodes = levels.get(height).nodes;
      if (height > 0 && height == levels.size() - 1 && nodes.size() == 1) {
        long root = childOf(nodes.getFirst());
        return new Tree(flags, height, branchPages, leafPages, overflowPages, entries, root);
      }
      while (!nodes.isEmpty()) {
        writePage(height);
      }
    }
    return Tree.empty(flags);
  }

  private void addEntry(int nodeFlags, long valueBytes, byte[] key, MemorySegment data)
      throws IOException {
    entries++;
    addNode(0, node(valueBytes | (long) nodeFlags << 32, key, data));
  }

  private void addNode(int height, byte[] node) throws IOException {
    if (height == levels.size()) {
      levels.add(new Level());
    }
    Level level = levels.get(height);
    level.nodes.add(node);
    level.sizeBytes += footprint(node);
    if (level.sizeBytes > 2 * ROOM_BYTES) {
      writePage(height);
    }
  }

  /** Fills a page from the front of a level, and gives it a node in the level above. */
  private void writePage(int height) throws IOException {
    Level level = levels.get(height);
    int count = 0;
    for (int room = ROOM_BYTES; count < level.nodes.size(); count++) {
      room -= footprint(level.nodes.get(count));
      if (room < 0) {
        break;
      }
    }
    if (height > 0 && count == level.nodes.size() - 1) {
      count--; // LMDB aborts at a branch with one child, so two are left for the last.
    }
    List<byte[]> nodes = level.nodes.subList(0, count);
    level.sizeBytes -= nodes.stream().mapToInt(LmdbTreeBuilder::footprint).sum();
    byte[] firstKey = keyOf(nodes.getFirst());
    if (height == 0) {
      leafPages++;
    } else {
      branchPages++;
      nodes.set(0, branchNode(childOf(nodes.getFirst()), new byte[0])); // Its key is implied.
    }
    long page = file.writeNodes(height == 0 ? LEAF_PAGE : BRANCH_PAGE, nodes);
    nodes.clear();
    addNode(height + 1, branchNode(page, firstKey));
  }

  private static byte[] branchNode(long child, byte[] key) {
    return node(child, key, MemorySegment.NULL);
  }

  private static byte[] node(long firstSixBytes, byte[] key, MemorySegment data) {
    int dataOffset = NODE_HEADER_BYTES + key.length;
    var node = new byte[(dataOffset + (int) data.byteSize() + 1) & ~1];
    var bytes = MemorySegment.ofArray(node);
    bytes.set(U64, 0, firstSixBytes);
    bytes.set(U16, NODE_KEY_SIZE_OFFSET, (short) key.length);
    System.arraycopy(key, 0, node, NODE_HEADER_BYTES, key.length);
    bytes.asSlice(dataOffset).copyFrom(data);
    return node;
  }

  private static long childOf(byte[] node) {
    return MemorySegment.ofArray(node).get(U64, 0) & CHILD_MASK;
  }

  private static byte[] keyOf(byte[] node) {
    int keyBytes = u16(MemorySegment.ofArray(node), NODE_KEY_SIZE_OFFSET);
    return Arrays.copyOfRange(node, NODE_HEADER_BYTES, NODE_HEADER_BYTES + keyBytes);
  }

  private static int footprint(byte[] node) {
    return node.length + Short.BYTES;
  }
}
