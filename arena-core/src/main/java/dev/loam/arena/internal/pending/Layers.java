package dev.loam.arena.internal.pending;

import static dev.loam.arena.spi.Engine.WINDOW_PAGES;

import dev.loam.arena.internal.os.LayerTable;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The layers that lie over an arena's blocks, oldest first, as of some tick. The list never
 * changes. Whoever makes or {@linkplain #retain retains} one closes it once, and the layers' memory
 * lasts until all have.
 */
public final class Layers implements AutoCloseable {
  public static final Layers NONE = new Layers(List.of(), Long.MAX_VALUE);

  private final List<Layer> list;
  private final long lastTick;
  private final @Nullable LayerTable table;
  private final AtomicInteger userCount = new AtomicInteger(1);

  private Layers(List<Layer> list, long lastTick) {
    this.list = list;
    this.lastTick = lastTick;
    var tries = new long[list.size()];
    for (int i = 0; i < tries.length; i++) {
      tries[i] = list.get(i).trie();
    }
    table = list.isEmpty() ? null : new LayerTable(tries, lastTick);
    list.forEach(Layer::retain);
  }

  public List<Layer> list() {
    return list;
  }

  public int count() {
    return list.size();
  }

  public boolean isEmpty() {
    return list.isEmpty();
  }

  /** Returns the native table of these layers for the pager, or null if there are none. */
  public @Nullable LayerTable table() {
    return table;
  }

  public Layers with(Layer newest) {
    var longer = new ArrayList<>(list);
    longer.add(newest);
    return new Layers(List.copyOf(longer), lastTick);
  }

  public Layers withoutOldest(int count) {
    return count == count()
        ? NONE
        : new Layers(List.copyOf(list.subList(count, count())), lastTick);
  }

  /** Returns these layers without the changes that came, or will come, after a tick. */
  public Layers asOf(long tick) {
    return isEmpty() ? NONE : new Layers(list, Math.min(tick, lastTick));
  }

  /** Returns whether these include a closed layer, with all its changes. */
  public boolean hasWhole(Layer layer) {
    return layer.lastTick() <= lastTick && list.contains(layer);
  }

  /** Returns an upper bound on the number of pages that these layers change. */
  public long pageCount() {
    long count = 0;
    for (Layer layer : list) {
      count += layer.pageCount();
    }
    return count;
  }

  /** Returns the first window from {@code from} on that some of these layers change, or -1. */
  public static int nextWindow(List<Layer> layers, int from) {
    return layers.stream()
        .mapToInt(layer -> layer.nextWindow(from))
        .filter(window -> window >= 0)
        .min()
        .orElse(-1);
  }

  /** Returns the pages of a window that some of these layers change. */
  public static BitSet pagesOf(List<Layer> layers, int window) {
    var pages = new BitSet(WINDOW_PAGES);
    layers.forEach(layer -> layer.addPages(window, pages));
    return pages;
  }

  /**
   * Returns whether any of the oldest {@code count} layers zeroes a page, so that the content of
   * its block does not matter.
   */
  public boolean zeroes(int count, int window, int page) {
    return list.subList(0, count).stream()
        .anyMatch(layer -> layer.zeroes(window * WINDOW_PAGES + page, lastTick));
  }

  /** Applies layers {@code [from, to)} to consecutive pages of a window, in native memory. */
  public void apply(int from, int to, int window, int firstPage, MemorySegment pages) {
    if (table != null) {
      table.apply(from, to, (long) window * WINDOW_PAGES + firstPage, pages);
    }
  }

  /** Applies all the layers to consecutive pages of a window, in native memory. */
  public void apply(int window, int firstPage, MemorySegment pages) {
    apply(0, count(), window, firstPage, pages);
  }

  public Layers retain() {
    if (table != null) {
      userCount.incrementAndGet();
    }
    return this;
  }

  @Override
  public void close() {
    if (table != null && userCount.decrementAndGet() == 0) {
      table.close();
      list.forEach(Layer::release);
    }
  }
}
