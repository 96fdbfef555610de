package dev.loam.arena.internal.os;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.Objects;

/** A native {@code loam_layers} struct, which lists an arena's layers for the pager. */
public final class LayerTable implements AutoCloseable {
  private static final int HEADER_BYTES = 16;

  private final long address;
  private final int count;

  /** Takes the address of each layer's trie, oldest first. */
  public LayerTable(long[] tries, long lastTick) {
    count = tries.length;
    address = RawMemory.allocate(HEADER_BYTES + (long) count * Long.BYTES);
    RawMemory.ALL.set(JAVA_LONG, address, count);
    RawMemory.ALL.set(JAVA_LONG, address + Long.BYTES, lastTick);
    MemorySegment.copy(tries, 0, RawMemory.ALL, JAVA_LONG, address + HEADER_BYTES, count);
  }

  /** Applies layers {@code [from, to)} to copies of the pages from {@code firstPage} on. */
  public void apply(int from, int to, long firstPage, MemorySegment pages) {
    Objects.checkFromToIndex(from, to, count);
    int pageCount = (int) (pages.byteSize() / PAGE_BYTES);
    PagerLibrary.loam_apply_layers(
        address, from, to, firstPage, pageCount, OsFile.addressOf(pages));
  }

  @Override
  public void close() {
    RawMemory.free(address);
  }

  long address() {
    return address;
  }
}
