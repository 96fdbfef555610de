package dev.loam.nouns.vere;

import static dev.loam.nouns.vere.Lmdb.BRANCH_PAGE;
import static dev.loam.nouns.vere.Lmdb.CHILD_MASK;
import static dev.loam.nouns.vere.Lmdb.DATABASE_NODE;
import static dev.loam.nouns.vere.Lmdb.FREE_TREE_OFFSET;
import static dev.loam.nouns.vere.Lmdb.INTEGER_KEYS;
import static dev.loam.nouns.vere.Lmdb.LEAF_PAGE;
import static dev.loam.nouns.vere.Lmdb.MAGIC;
import static dev.loam.nouns.vere.Lmdb.MAGIC_OFFSET;
import static dev.loam.nouns.vere.Lmdb.MAIN_TREE_OFFSET;
import static dev.loam.nouns.vere.Lmdb.MAX_KEY_BYTES;
import static dev.loam.nouns.vere.Lmdb.META_BYTES;
import static dev.loam.nouns.vere.Lmdb.META_PAGE;
import static dev.loam.nouns.vere.Lmdb.META_PAGE_COUNT;
import static dev.loam.nouns.vere.Lmdb.NODE_FLAGS_OFFSET;
import static dev.loam.nouns.vere.Lmdb.NODE_HEADER_BYTES;
import static dev.loam.nouns.vere.Lmdb.NODE_KEY_SIZE_OFFSET;
import static dev.loam.nouns.vere.Lmdb.OVERFLOW_NODE;
import static dev.loam.nouns.vere.Lmdb.OVERFLOW_PAGE;
import static dev.loam.nouns.vere.Lmdb.PAGE_FLAGS_OFFSET;
import static dev.loam.nouns.vere.Lmdb.PAGE_HEADER_BYTES;
import static dev.loam.nouns.vere.Lmdb.PAGE_LOWER_OFFSET;
import static dev.loam.nouns.vere.Lmdb.PLAIN_NODE;
import static dev.loam.nouns.vere.Lmdb.TRANSACTION_OFFSET;
import static dev.loam.nouns.vere.Lmdb.U32;
import static dev.loam.nouns.vere.Lmdb.U64;
import static dev.loam.nouns.vere.Lmdb.VERSION;
import static dev.loam.nouns.vere.Lmdb.VERSION_OFFSET;
import static dev.loam.nouns.vere.Lmdb.u16;
import static dev.loam.nouns.vere.Lmdb.u32;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.loam.nouns.vere.Lmdb.Tree;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads an LMDB data file, and trusts none of it. It takes no lock and writes nothing.
 *
 * <p>The work of a scan is bounded by the file's size: depth is limited, every page has a node,
 * keys must rise (so no leaf is passed twice), and all values together must fit in the file.
 */
final class LmdbReader implements AutoCloseable {
  private static final int MAX_DEPTH = 32;
  private static final int MAX_DATABASES = 1024;
  private static final int MIN_PAGE_BYTES = 512;
  private static final int MAX_PAGE_BYTES = 1 << 16;

  /** Receives entries in key order. The segments are valid until the reader is closed. */
  interface Visitor {
    void visit(MemorySegment key, MemorySegment value) throws IOException;
  }

  private final Path path;
  private final Arena arena;
  private final MemorySegment file;
  private final int pageBytes;
  private final long transaction;
  private final Map<String, Tree> databases = new HashMap<>();

  private LmdbReader(Path path, Arena arena, MemorySegment file) throws IOException {
    this.path = path;
    this.arena = arena;
    this.file = file;
    pageBytes = (int) u32(metaAt(0), FREE_TREE_OFFSET);
    if (Integer.bitCount(pageBytes) != 1
        || pageBytes < MIN_PAGE_BYTES
        || pageBytes > MAX_PAGE_BYTES) {
      throw new PierException(
          path,
          "it declares pages of %d bytes; it is damaged, or not from a 64-bit machine.",
          pageBytes);
    }
    MemorySegment meta = currentMeta();
    transaction = meta.get(U64, TRANSACTION_OFFSET);
    new Scan(Tree.read(meta.asSlice(MAIN_TREE_OFFSET)), true, this::addDatabase).run();
  }

  static LmdbReader open(Path path) throws IOException {
    if (!Files.isRegularFile(path)) {
      throw new PierException(path, "there is no such file, so the log is incomplete.");
    }
    Arena arena = Arena.ofConfined();
    try (FileChannel channel = FileChannel.open(path)) {
      return new LmdbReader(
          path, arena, channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), arena));
    } catch (IOException | RuntimeException e) {
      arena.close();
      throw e;
    }
  }

  Path path() {
    return path;
  }

  /** Returns the number of the last transaction, which shows whether the file has been written. */
  long lastTransaction() throws PierException {
    return currentMeta().get(U64, TRANSACTION_OFFSET);
  }

  /** Returns the number of the transaction that the reader shows. */
  long transaction() {
    return transaction;
  }

  boolean hasDatabases() {
    return !databases.isEmpty();
  }

  /** Visits a named database, which must have exactly these flags. An absent one is empty. */
  void scan(String name, int flags, Visitor visitor) throws IOException {
    Tree tree = databases.getOrDefault(name, Tree.empty(flags));
    if (tree.flags() != flags) {
      throw new PierException(
          path, "database %s has flags 0x%x, where Vere's has 0x%x.", name, tree.flags(), flags);
    }
    new Scan(tree, false, visitor).run();
  }

  @Override
  public void close() {
    arena.close();
  }

  private void addDatabase(MemorySegment name, MemorySegment record) throws PierException {
    if (record.byteSize() != Tree.BYTES || databases.size() == MAX_DATABASES) {
      throw damaged("its list of databases is malformed");
    }
    databases.put(new String(name.toArray(JAVA_BYTE), ISO_8859_1), Tree.read(record));
  }

  private MemorySegment currentMeta() throws PierException {
    MemorySegment even = metaAt(0);
    MemorySegment odd = metaAt(pageBytes);
    long evenTransaction = even.get(U64, TRANSACTION_OFFSET);
    return Long.compareUnsigned(evenTransaction, odd.get(U64, TRANSACTION_OFFSET)) < 0 ? odd : even;
  }

  private MemorySegment metaAt(long offset) throws PierException {
    MemorySegment meta = slice(offset, META_BYTES);
    if (meta.get(U32, MAGIC_OFFSET) != MAGIC) {
      throw offset != 0
          ? damaged("its second meta page is lost")
          : new PierException(path, "it is not an LMDB file from a 64-bit little-endian machine.");
    }
    if (u32(meta, VERSION_OFFSET) != VERSION) {
      throw new PierException(
          path, "it has LMDB's format %d, and Loam reads format 1.", u32(meta, VERSION_OFFSET));
    }
    return meta;
  }

  private MemorySegment page(long number, int flags, long sizeBytes) throws PierException {
    if (number < META_PAGE_COUNT || number > CHILD_MASK >>> 1) {
      throw damaged("it refers to page " + Long.toUnsignedString(number));
    }
    MemorySegment page = slice(number * pageBytes, sizeBytes);
    int kinds = BRANCH_PAGE | LEAF_PAGE | OVERFLOW_PAGE | META_PAGE;
    if (page.get(U64, 0) != number || (u16(page, PAGE_FLAGS_OFFSET) & kinds) != flags) {
      throw damaged("page %d is not what its parent expects".formatted(number));
    }
    return page;
  }

  private MemorySegment slice(long offset, long sizeBytes) throws PierException {
    if (sizeBytes > file.byteSize() - offset) {
      throw new PierException(
          path,
          "it is cut short or damaged: it ends at byte %d, and refers to byte %d. Copy it again.",
          file.byteSize(),
          offset + sizeBytes - 1);
    }
    return file.asSlice(offset, sizeBytes);
  }

  private PierException damaged(String cause) {
    return new PierException(path, "it is damaged: %s. Use another copy of the pier.", cause);
  }

  /** One walk of one tree. */
  private final class Scan {
    private final Tree tree;
    private final boolean isMain;
    private final Visitor visitor;
    private @Nullable MemorySegment lastKey;
    private long entries;
    private long valueBytes;

    Scan(Tree tree, boolean isMain, Visitor visitor) {
      this.tree = tree;
      this.isMain = isMain;
      this.visitor = visitor;
    }

    void run() throws IOException {
      if (tree.root() != Tree.NO_ROOT) {
        if (tree.depth() < 1 || tree.depth() > MAX_DEPTH) {
          throw damaged("a database is %d levels deep".formatted(tree.depth()));
        }
        visitPage(tree.root(), tree.depth());
      }
      if (entries != tree.entries()) {
        throw damaged("a database counts %d entries and has %d".formatted(tree.entries(), entries));
      }
    }

    private void visitPage(long number, int height) throws IOException {
      MemorySegment page = page(number, height == 1 ? LEAF_PAGE : BRANCH_PAGE, pageBytes);
      int lower = u16(page, PAGE_LOWER_OFFSET);
      if (lower <= PAGE_HEADER_BYTES || lower > pageBytes || lower % Short.BYTES != 0) {
        throw damaged("page %d has an impossible number of nodes".formatted(number));
      }
      for (int slot = PAGE_HEADER_BYTES; slot < lower; slot += Short.BYTES) {
        int node = u16(page, slot);
        long first = within(page, node, NODE_HEADER_BYTES).get(U64, 0);
        if (height == 1) {
          visitEntry(page, node);
        } else {
          visitPage(first & CHILD_MASK, height - 1);
        }
      }
    }

    private void visitEntry(MemorySegment page, int node) throws IOException {
      int keyBytes = u16(page, node + NODE_KEY_SIZE_OFFSET);
      MemorySegment key = within(page, node + NODE_HEADER_BYTES, keyBytes);
      checkOrder(key);
      int flags = u16(page, node + NODE_FLAGS_OFFSET);
      if (!isMain && flags != PLAIN_NODE && flags != OVERFLOW_NODE) {
        throw damaged("page %d has a node with flags 0x%x".formatted(page.get(U64, 0), flags));
      }
      int data = node + NODE_HEADER_BYTES + keyBytes;
      long sizeBytes = u32(page, node);
      MemorySegment value =
          flags == OVERFLOW_NODE
              ? overflow(within(page, data, Long.BYTES).get(U64, 0), sizeBytes)
              : within(page, data, sizeBytes);
      entries++;
      valueBytes += sizeBytes;
      if (valueBytes > file.byteSize()) {
        throw damaged("its values overlap");
      }
      if (!isMain || flags == DATABASE_NODE) {
        visitor.visit(key, value);
      }
    }

    private MemorySegment overflow(long number, long sizeBytes) throws PierException {
      MemorySegment pages = page(number, OVERFLOW_PAGE, PAGE_HEADER_BYTES + sizeBytes);
      if (u32(pages, PAGE_LOWER_OFFSET) * pageBytes < pages.byteSize()) {
        throw damaged("the value on page %d is larger than its pages".formatted(number));
      }
      return pages.asSlice(PAGE_HEADER_BYTES);
    }

    private void checkOrder(MemorySegment key) throws PierException {
      boolean isNumber = (tree.flags() & INTEGER_KEYS) != 0;
      if (isNumber ? key.byteSize() != Long.BYTES : key.byteSize() > MAX_KEY_BYTES) {
        throw damaged("it has a key of %d bytes".formatted(key.byteSize()));
      }
      MemorySegment last = lastKey;
      if (last != null
          && (isNumber
                  ? Long.compareUnsigned(last.get(U64, 0), key.get(U64, 0))
                  : Arrays.compareUnsigned(last.toArray(JAVA_BYTE), key.toArray(JAVA_BYTE)))
              >= 0) {
        throw damaged("its keys are out of order");
      }
      lastKey = key;
    }

    private MemorySegment within(MemorySegment page, int offset, long sizeBytes)
        throws PierException {
      if (offset < PAGE_HEADER_BYTES || sizeBytes > pageBytes - offset) {
        throw damaged("page %d has a node that lies outside it".formatted(page.get(U64, 0)));
      }
      return page.asSlice(offset, sizeBytes);
    }
  }
}
