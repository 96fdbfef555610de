package dev.loam.nouns.vere;

import static dev.loam.nouns.vere.Lmdb.FREE_TREE_OFFSET;
import static dev.loam.nouns.vere.Lmdb.INTEGER_KEYS;
import static dev.loam.nouns.vere.Lmdb.LAST_PAGE_OFFSET;
import static dev.loam.nouns.vere.Lmdb.MAGIC;
import static dev.loam.nouns.vere.Lmdb.MAGIC_OFFSET;
import static dev.loam.nouns.vere.Lmdb.MAIN_TREE_OFFSET;
import static dev.loam.nouns.vere.Lmdb.MAP_SIZE_OFFSET;
import static dev.loam.nouns.vere.Lmdb.META_PAGE;
import static dev.loam.nouns.vere.Lmdb.META_PAGE_COUNT;
import static dev.loam.nouns.vere.Lmdb.OVERFLOW_PAGE;
import static dev.loam.nouns.vere.Lmdb.PAGE_FLAGS_OFFSET;
import static dev.loam.nouns.vere.Lmdb.PAGE_HEADER_BYTES;
import static dev.loam.nouns.vere.Lmdb.PAGE_LOWER_OFFSET;
import static dev.loam.nouns.vere.Lmdb.PAGE_UPPER_OFFSET;
import static dev.loam.nouns.vere.Lmdb.TRANSACTION_OFFSET;
import static dev.loam.nouns.vere.Lmdb.U16;
import static dev.loam.nouns.vere.Lmdb.U32;
import static dev.loam.nouns.vere.Lmdb.U64;
import static dev.loam.nouns.vere.Lmdb.VERSION;
import static dev.loam.nouns.vere.Lmdb.VERSION_OFFSET;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.loam.nouns.vere.Lmdb.Tree;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/** Writes a new LMDB data file from front to back, as if by one transaction. */
final class LmdbWriter implements AutoCloseable {
  /** LMDB takes the page size from the file, so this serves on machines with larger pages too. */
  static final int PAGE_BYTES = 4096;

  /** The room to grow, for a program that does not choose a map size of its own. */
  private static final long SPARE_MAP_BYTES = 1 << 30;

  private final FileChannel channel;
  private final OutputStream out;
  private final byte[] buffer = new byte[PAGE_BYTES];
  private final MemorySegment page = MemorySegment.ofArray(buffer);
  private final SortedMap<String, Tree> databases = new TreeMap<>();
  private long pageCount = META_PAGE_COUNT;

  LmdbWriter(Path path) throws IOException {
    channel = FileChannel.open(path, CREATE_NEW, WRITE).position(pageCount * PAGE_BYTES);
    out = new BufferedOutputStream(Channels.newOutputStream(channel), 1 << 18);
  }

  /** Gives a finished tree its name. */
  void addDatabase(String name, Tree tree) {
    databases.put(name, tree);
  }

  /** Writes a branch or a leaf of nodes, each of an even size, and returns the page's number. */
  long writeNodes(int flags, List<byte[]> nodes) throws IOException {
    startPage(pageCount, flags);
    int lower = PAGE_HEADER_BYTES;
    int upper = PAGE_BYTES;
    for (byte[] node : nodes) {
      upper -= node.length;
      System.arraycopy(node, 0, buffer, upper, node.length);
      page.set(U16, lower, (short) upper);
      lower += Short.BYTES;
    }
    page.set(U16, PAGE_LOWER_OFFSET, (short) lower);
    page.set(U16, PAGE_UPPER_OFFSET, (short) upper);
    out.write(buffer);
    return pageCount++;
  }

  static long overflowPageCount(MemorySegment value) {
    return Math.ceilDiv(PAGE_HEADER_BYTES + value.byteSize(), PAGE_BYTES);
  }

  /** Writes a value on pages of its own, and returns the number of the first. */
  long writeOverflow(MemorySegment value) throws IOException {
    long first = pageCount;
    startPage(first, OVERFLOW_PAGE);
    page.set(U32, PAGE_LOWER_OFFSET, (int) overflowPageCount(value));
    long done = 0;
    for (int start = PAGE_HEADER_BYTES; done < value.byteSize(); start = 0) {
      int count = (int) Math.min(PAGE_BYTES - start, value.byteSize() - done);
      MemorySegment.copy(value, ValueLayout.JAVA_BYTE, done, buffer, start, count);
      Arrays.fill(buffer, start + count, PAGE_BYTES, (byte) 0);
      out.write(buffer);
      done += count;
      pageCount++;
    }
    return first;
  }

  /** Writes the list of databases and the meta pages, and syncs the file. */
  void finish() throws IOException {
    var main = new LmdbTreeBuilder(this, 0);
    for (var database : databases.entrySet()) {
      main.addDatabase(database.getKey().getBytes(ISO_8859_1), database.getValue());
    }
    Tree mainTree = main.finish();
    out.flush();
    writeMeta(0, Tree.empty(0), META_PAGE_COUNT);
    writeMeta(1, mainTree, pageCount);
    channel.force(true);
  }

  private void writeMeta(long transaction, Tree main, long usedPages) throws IOException {
    startPage(transaction, META_PAGE);
    page.set(U32, MAGIC_OFFSET, MAGIC);
    page.set(U32, VERSION_OFFSET, VERSION);
    page.set(
        U64, MAP_SIZE_OFFSET, (pageCount * PAGE_BYTES / SPARE_MAP_BYTES + 2) * SPARE_MAP_BYTES);
    page.asSlice(FREE_TREE_OFFSET).copyFrom(Tree.empty(INTEGER_KEYS).toBytes());
    page.set(U32, FREE_TREE_OFFSET, PAGE_BYTES);
    page.asSlice(MAIN_TREE_OFFSET).copyFrom(main.toBytes());
    page.set(U64, LAST_PAGE_OFFSET, usedPages - 1);
    page.set(U64, TRANSACTION_OFFSET, transaction);
    for (var bytes = ByteBuffer.wrap(buffer); bytes.hasRemaining(); ) {
      channel.write(bytes, transaction * PAGE_BYTES + bytes.position());
    }
  }

  private void startPage(long number, int flags) {
    Arrays.fill(buffer, (byte) 0);
    page.set(U64, 0, number);
    page.set(U16, PAGE_FLAGS_OFFSET, (short) flags);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
