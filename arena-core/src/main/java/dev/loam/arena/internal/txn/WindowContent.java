package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.PagerCapture;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.internal.pending.PageChanges;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.DataBlocks;
import dev.loam.arena.internal.state.StoreState;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;

/**
 * The next content of one window, and how it differs from its blocks. Reused from window to window.
 *
 * <p>A changed page is derived from its block, so that block is verified here: a new checksum must
 * never vouch for damage. A page that is not changed keeps the checksum that it has.
 */
final class WindowContent implements AutoCloseable {
  private static final MemorySegment ZERO_PAGE = NativeBuffer.ZEROS.asSlice(0, BLOCK_BYTES);

  private final StoreState state;
  private final NativeBuffer before = new NativeBuffer(Places.SLOT_BYTES);
  private final NativeBuffer after = new NativeBuffer(Places.SLOT_BYTES);
  private final int[] checksums = new int[Leaf.PAGES];
  private final BitSet changed = new BitSet(Leaf.PAGES);
  private final BitSet zeros = new BitSet(Leaf.PAGES);

  /** The pages that {@code after} holds. */
  private final BitSet loaded = new BitSet(Leaf.PAGES);

  private Leaf leaf = Leaf.EMPTY;
  private boolean hasWarned;

  WindowContent(StoreState state) {
    this.state = state;
  }

  /** Takes the window's blocks as they are, and throws if any is damaged. */
  void loadBlocks(ArenaRecord arena, int window) {
    begin(arena, window);
    whole();
    for (int page = 0; page < Leaf.PAGES; page++) {
      if (!isSound(arena, arena.layers().count(), window, page, crcOf(after, page), page(page))) {
        throw state.blocks().damage(arena, window, page);
      }
    }
  }

  /**
   * Takes the window with its oldest layers applied, and returns how many pages they change. Those
   * changes were acknowledged, so a damaged block does not stop them: it gets a checksum that is as
   * wrong as the old one.
   */
  int loadLayers(ArenaRecord arena, int window, int layerCount) {
    begin(arena, window);
    BitSet pending = Layers.pagesOf(arena.layers().list().subList(0, layerCount), window);
    load(pending);

    var errors = new int[Leaf.PAGES];
    for (int page = pending.nextSetBit(0); page >= 0; page = pending.nextSetBit(page + 1)) {
      int found = crcOf(after, page);

      if (!isSound(arena, layerCount, window, page, found, page(page))) {
        errors[page] = found ^ leaf.checksum(page);
        warnOfDamage(arena, window, page);
      }
    }
    arena.layers().apply(0, layerCount, window, 0, after.bytes());
    for (int page = pending.nextSetBit(0); page >= 0; page = pending.nextSetBit(page + 1)) {
      int checksum = crcOf(after, page) ^ errors[page];
      boolean isZero = checksum == Leaf.ZERO_CHECKSUM && isZero(page(page));
      // Even a block that looks right is written: after a failed sync, only the cache may be.
      if (!isZero || leaf.block(page) != Addresses.NONE) {
        noteChange(page, isZero, checksum);
      }
    }
    return pending.cardinality();
  }

  /** Takes the window as a capture leaves it, and throws if a page that changes is damaged. */
  void loadCapture(ArenaRecord arena, PagerCapture.Window captured) {
    int window = captured.index();
    begin(arena, window);
    boolean isDerived = captured.underlay() != Region.ZEROS;
    state.blocks().read(leaf, 0, before.bytes());
    var damaged = new BitSet();
    for (int page = 0; page < Leaf.PAGES; page++) {
      damaged.set(
          page,
          !isSound(
              arena, arena.layers().count(), window, page, crcOf(before, page), pageBefore(page)));
    }
    arena.layers().apply(window, 0, before.bytes());
    if (captured.hasSlot()) {
      state.volume().read(state.volume().fromPager(captured.underlay()), after.bytes());
    } else {
      after.bytes().copyFrom(isDerived ? before.bytes() : NativeBuffer.ZEROS);
    }
    loaded.set(0, Leaf.PAGES);
    for (var change = new PageChanges(captured.changes()); change.next(); ) {
      change.applyTo(page(change.page() % Leaf.PAGES));
    }
    for (int page = 0; page < Leaf.PAGES; page++) {
      if (page(page).mismatch(pageBefore(page)) >= 0 || (damaged.get(page) && !isDerived)) {
        boolean isZero = isZero(page(page));
        if (damaged.get(page) && isDerived && !isZero) {
          throw state.blocks().damage(arena, window, page);
        }
        noteChange(page, isZero, isZero ? Leaf.ZERO_CHECKSUM : crcOf(after, page));
      }
    }
  }

  /** Returns the window's blocks and checksums as they are. */
  Leaf leaf() {
    return leaf;
  }

  BitSet changed() {
    return changed;
  }

  /** Returns whether a changed page is now zero. */
  boolean isZero(int page) {
    return zeros.get(page);
  }

  /** Returns the pages that hold data after the change. */
  BitSet dataPages() {
    var pages = new BitSet(Leaf.PAGES);
    for (int page = 0; page < Leaf.PAGES; page++) {
      pages.set(page, changed.get(page) ? !zeros.get(page) : leaf.hasData(page));
    }
    return pages;
  }

  int checksum(int page) {
    return changed.get(page) ? checksums[page] : leaf.checksum(page);
  }

  /** Returns the new content of a changed page. */
  MemorySegment page(int page) {
    return after.bytes().asSlice(Places.bytes(page), BLOCK_BYTES);
  }

  /** Returns what a page held before a capture. */
  MemorySegment pageBefore(int page) {
    return before.bytes().asSlice(Places.bytes(page), BLOCK_BYTES);
  }

  /** Returns the whole window after the change. */
  MemorySegment whole() {
    var missing = (BitSet) loaded.clone();
    missing.flip(0, Leaf.PAGES);
    load(missing);
    return after.bytes();
  }

  @Override
  public void close() {
    before.close();
    after.close();
  }

  private void begin(ArenaRecord arena, int window) {
    leaf = state.leaf(arena, window);
    changed.clear();
    zeros.clear();
    loaded.clear();
  }

  private void load(BitSet pages) {
    PageWriter.forEachRun(
        pages,
        (first, count) ->
            state
                .blocks()
                .read(
                    leaf, first, after.bytes().asSlice(Places.bytes(first), Places.bytes(count))));
    loaded.or(pages);
  }

  private boolean isSound(
      ArenaRecord arena, int layerCount, int window, int page, int found, MemorySegment block) {
    return found == leaf.checksum(page)
        || DataBlocks.isExplained(arena.layers(), layerCount, leaf, window, page, block);
  }

  private void warnOfDamage(ArenaRecord arena, int window, int page) {
    if (!hasWarned) {
      hasWarned = true;
      Diagnostics.LOG.log(
          System.Logger.Level.WARNING, state.blocks().damage(arena, window, page).getMessage());
    }
  }

  private void noteChange(int page, boolean isZero, int checksum) {
    changed.set(page);
    zeros.set(page, isZero);
    checksums[page] = checksum;
  }

  private static int crcOf(NativeBuffer pages, int page) {
    return pages.crc(page * BLOCK_BYTES, BLOCK_BYTES);
  }

  private static boolean isZero(MemorySegment page) {
    return page.mismatch(ZERO_PAGE) < 0;
  }
}
