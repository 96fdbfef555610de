package dev.loam.arena.internal.pending;

import static dev.loam.arena.internal.os.RawMemory.ALL;
import static dev.loam.arena.internal.pending.PageChanges.LINE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_PAGES;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The changes that a run of commits made to one arena, by page. It is in native memory, laid out as
 * {@code loam.h} says, because the fault handler reads it.
 *
 * <p>One thread at a time adds to a layer, while any number read it. Nothing that was added ever
 * changes, and each change carries a <em>tick</em>, so a reader can see the layer as of any commit.
 * Ticks tell apart even the commits that share a transaction, and mean nothing outside the process.
 */
public final class Layer {
  private static final int LEVELS = 5;
  private static final int FANOUT_BITS = 6;
  private static final int FANOUT = 1 << FANOUT_BITS;
  private static final int NODE_BYTES = FANOUT * Long.BYTES;

  // The fields of a loam_change.
  private static final int PREVIOUS = 0;
  private static final int LINES = 8;
  private static final int STAMP = 16;
  private static final int BYTES = 24;
  private static final int IS_WHOLE = 1;
  private static final int ZEROES = 2;
  private static final int FLAG_BITS = 2;

  /**
   * A trie entry has the address of a page's newest change in this many low bits. The bits above
   * count the changes since the last <em>whole</em> one, which needs no earlier change of the
   * layer.
   */
  private static final int ADDRESS_BITS = 48;

  private static final long ADDRESS_MASK = (1L << ADDRESS_BITS) - 1;

  /**
   * When a page has this many changes since a whole one, they are merged, which bounds the cost of
   * reading the page.
   */
  private static final int MAX_DEPTH = 32;

  private static final AtomicLong CLOCK = new AtomicLong();

  private final long id;
  private final Chunks chunks;
  private final long trie;
  private final AtomicInteger userCount = new AtomicInteger();
  private final long firstTransaction;
  private volatile long lastTransaction;
  private volatile long lastTick;
  private volatile int pageCount;
  private boolean isOpen;

  /**
   * Makes a layer for the changes of transactions {@code first} to {@code last}, and later ones.
   */
  public Layer(long id, long first, long last, ChunkPool pool) {
    this.id = id;
    this.chunks = new Chunks(pool);
    this.trie = newNode();
    this.firstTransaction = first;
    this.lastTransaction = last;
  }

  /** Returns the tick of the last changes that any layer has got. */
  public static long now() {
    return CLOCK.get();
  }

  public long id() {
    return id;
  }

  public long firstTransaction() {
    return firstTransaction;
  }

  public long lastTransaction() {
    return lastTransaction;
  }

  /** Returns how many pages this layer changes. */
  public int pageCount() {
    return pageCount;
  }

  public long memoryBytes() {
    return chunks.sizeBytes();
  }

  /**
   * Returns whether the writer still adds to this layer. The journal does not record that: opening
   * a store closes every layer.
   */
  public boolean isOpen() {
    return isOpen;
  }

  /** Returns whether the last user has released this layer, which must then not be used again. */
  public boolean isFreed() {
    return chunks.isFreed();
  }

  public void setOpen(boolean value) {
    isOpen = value;
  }

  /** Adds the {@link PageChanges} of a transaction. */
  public void add(long transaction, MemorySegment changes) {
    lastTransaction = Math.max(lastTransaction, transaction);
    long tick = CLOCK.incrementAndGet();
    lastTick = tick;
    int newPageCount = 0;
    for (var change = new PageChanges(changes); change.next(); ) {
      long slot = slotOf(change.page());
      long newest = ALL.get(JAVA_LONG, slot);
      long added = chunks.take(BYTES + change.linesBytes());
      int flags = change.zeroesPage() ? IS_WHOLE | ZEROES : newest == 0 ? IS_WHOLE : 0;
      describe(added, newest & ADDRESS_MASK, change.lines(), tick << FLAG_BITS | flags);
      change.copyLinesTo(added + BYTES);
      long depth = flags != 0 ? 0 : (newest >>> ADDRESS_BITS) + 1;
      publish(slot, depth < MAX_DEPTH ? depth << ADDRESS_BITS | added : merge(added));
      newPageCount += newest == 0 ? 1 : 0;
    }
    pageCount = Math.addExact(pageCount, newPageCount);
  }

  /** Returns the first window from {@code from} on that this layer changes, or -1. */
  public int nextWindow(int from) {
    long page = firstPage(trie, LEVELS - 1, 0, (long) from * WINDOW_PAGES);
    return page < 0 ? -1 : (int) (page / WINDOW_PAGES);
  }

  /** Adds to {@code pages} the pages of a window that this layer changes. */
  public void addPages(int window, BitSet pages) {
    for (int first = 0; first < WINDOW_PAGES; first += FANOUT) {
      long leaf = leafOf(window * WINDOW_PAGES + first);
      for (int i = 0; leaf != 0 && i < FANOUT; i++) {
        if (child(leaf, i) != 0) {
          pages.set(first + i);
        }
      }
    }
  }

  /**
   * Returns whether this layer had zeroed a page by {@code tick}, so that the content of the page's
   * block does not matter.
   */
  boolean zeroes(int page, long tick) {
    long leaf = leafOf(page);
    long change = leaf == 0 ? 0 : child(leaf, page) & ADDRESS_MASK;
    for (; change != 0; change = ALL.get(JAVA_LONG, change + PREVIOUS)) {
      long stamp = ALL.get(JAVA_LONG, change + STAMP);
      if (stamp >>> FLAG_BITS <= tick && (stamp & IS_WHOLE) != 0) {
        return (stamp & ZEROES) != 0;
      }
    }
    return false;
  }

  long lastTick() {
    return lastTick;
  }

  long trie() {
    return trie;
  }

  void retain() {
    userCount.incrementAndGet();
  }

  void release() {
    if (userCount.decrementAndGet() == 0) {
      chunks.free();
    }
  }

  /** Returns a whole change that stands for {@code newest} and all before it. */
  private long merge(long newest) {
    long lines = 0;
    long oldest = newest;
    for (; ; oldest = ALL.get(JAVA_LONG, oldest + PREVIOUS)) {
      lines |= ALL.get(JAVA_LONG, oldest + LINES);
      if ((ALL.get(JAVA_LONG, oldest + STAMP) & IS_WHOLE) != 0) {
        break;
      }
    }
    long merged = chunks.take(BYTES + Long.bitCount(lines) * LINE_BYTES);
    long stamp =
        ALL.get(JAVA_LONG, newest + STAMP)
            | (ALL.get(JAVA_LONG, oldest + STAMP) & (IS_WHOLE | ZEROES));
    describe(merged, ALL.get(JAVA_LONG, newest + PREVIOUS), lines, stamp);
    long missing = lines;
    for (long change = newest; missing != 0; change = ALL.get(JAVA_LONG, change + PREVIOUS)) {
      long own = ALL.get(JAVA_LONG, change + LINES);
      for (long rest = own & missing; rest != 0; rest &= rest - 1) {
        long before = Long.lowestOneBit(rest) - 1;
        MemorySegment.copy(
            ALL, lineAt(change, own & before), ALL, lineAt(merged, lines & before), LINE_BYTES);
      }
      missing &= ~own;
    }
    return merged;
  }

  private static long lineAt(long change, long linesBefore) {
    return change + BYTES + (long) Long.bitCount(linesBefore) * LINE_BYTES;
  }

  private static void describe(long change, long previous, long lines, long stamp) {
    ALL.set(JAVA_LONG, change + PREVIOUS, previous);
    ALL.set(JAVA_LONG, change + LINES, lines);
    ALL.set(JAVA_LONG, change + STAMP, stamp);
  }

  /** Returns the address of a page's entry in the trie, and makes the nodes that lead to it. */
  private long slotOf(int page) {
    long node = trie;
    for (int level = LEVELS - 1; level > 0; level--) {
      long slot = slotIn(node, page >> (level * FANOUT_BITS));
      node = ALL.get(JAVA_LONG, slot);
      if (node == 0) {
        node = newNode();
        publish(slot, node);
      }
    }
    return slotIn(node, page);
  }

  private long leafOf(int page) {
    long node = trie;
    for (int level = LEVELS - 1; level > 0 && node != 0; level--) {
      node = child(node, page >> (level * FANOUT_BITS));
    }
    return node;
  }

  /** Returns the first page from {@code from} on that has a node of the last level, or -1. */
  private static long firstPage(long node, int level, long start, long from) {
    if (level == 0) {
      return start;
    }
    int shift = level * FANOUT_BITS;
    for (long i = Math.max(0, from - start) >> shift; i < FANOUT; i++) {
      long child = child(node, (int) i);
      long page = child == 0 ? -1 : firstPage(child, level - 1, start + (i << shift), from);
      if (page >= 0) {
        return page;
      }
    }
    return -1;
  }

  private long newNode() {
    long node = chunks.take(NODE_BYTES);
    ALL.asSlice(node, NODE_BYTES).fill((byte) 0);
    return node;
  }

  private static long slotIn(long node, int index) {
    return node + (long) (index & FANOUT - 1) * Long.BYTES;
  }

  private static long child(long node, int index) {
    long entry = ALL.get(JAVA_LONG, slotIn(node, index));
    VarHandle.acquireFence();
    return entry;
  }

  private static void publish(long slot, long entry) {
    VarHandle.releaseFence();
    ALL.set(JAVA_LONG, slot, entry);
  }
}
