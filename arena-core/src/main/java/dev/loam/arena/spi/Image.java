package dev.loam.arena.spi;

import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;
import java.util.function.IntPredicate;

/** An arena's durable content at one moment, held against later change. Safe for any thread. */
public interface Image extends ArenaInfo, AutoCloseable {
  /**
   * Fills {@code target} from {@code offset}, verifying each page. Past the size it reads zeros.
   *
   * @throws dev.loam.arena.StoreCorruptException if a page, or its index, is damaged
   */
  void read(long offset, MemorySegment target);

  /** Copies one page as a mapping would show it, which is without verifying it. */
  void readUnverified(long page, byte[] target);

  /** Visits, in order, the runs of pages that may hold anything but zeros. */
  default void forEachRun(Consumer<ByteRange> action) {
    forEachRun(_ -> true, action);
  }

  /** Like the other {@code forEachRun}, but looks only at the windows whose index is wanted. */
  void forEachRun(IntPredicate isWanted, Consumer<ByteRange> action);

  /**
   * Visits, in order, the runs of pages whose content differs from that of another paged image of
   * the same store. What the two share is not read.
   */
  void forEachDifference(Image other, Consumer<ByteRange> action);

  /**
   * Maps the image read-only until the mapping or the image is closed.
   *
   * @param baseAddress as for {@link Engine#openPaged}
   */
  Mapping map(long baseAddress);

  /** Lets go of the content. A second call does nothing. */
  @Override
  void close();
}
