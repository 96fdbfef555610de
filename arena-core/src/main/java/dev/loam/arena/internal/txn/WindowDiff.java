package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.Capture;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;

/**
 * How one captured window differs from its last commit. Reused from window to window.
 *
 * <p>A page that was stored to is derived from its block, so that block is verified here: a new
 * checksum must never vouch for damage.
 */
final class WindowDiff implements AutoCloseable {
  static final MemorySegment ZERO_PAGE = NativeBuffer.ZEROS.asSlice(0, BLOCK_BYTES);

  private final StoreState state;
  private final NativeBuffer before = new NativeBuffer(Places.SLOT_BYTES);
  private final NativeBuffer after = new NativeBuffer(Places.SLOT_BYTES);
  private final Delta delta = new Delta();
  private final MemorySegment[] contents = new MemorySegment[Leaf.PAGES];
  private final int[] checksums = new int[Leaf.PAGES];
  private final int[] journalBytes = new int[Leaf.PAGES];
  private final int[] baseOffsets = new int[Leaf.PAGES];
  private final BitSet changed = new BitSet(Leaf.PAGES);
  private final BitSet zeros = new BitSet(Leaf.PAGES);
  private Leaf leaf = Leaf.EMPTY;
  private long spanBytes;

  WindowDiff(StoreState state) {
    this.state = state;
  }

  void compute(ArenaRecord arena, Capture capture) {
    leaf = state.leaf(arena, capture.window());
    changed.clear();
    zeros.clear();
    spanBytes = 0;
    if (capture.hasSlot()) {
      state.volume().read(state.volume().fromPager(capture.draft()), after.bytes());
      state.blocks().read(leaf, 0, before.bytes());
    }
    boolean isWhole = capture.draft() != Region.NOWHERE;
    int copies = 0;
    for (int page = isWhole ? 0 : capture.pages().nextSetBit(0);
        page >= 0 && page < Leaf.PAGES;
        page = isWhole ? page + 1 : capture.pages().nextSetBit(page + 1)) {
      // Few pages are packed at the buffer's start, where the processor's cache still has it.
      baseOffsets[page] = (capture.hasSlot() ? page : copies) * BLOCK_BYTES;
      if (capture.pages().get(page)) {
        if (!capture.hasSlot()) {
          state.blocks().read(leaf, page, base(page));
        }
        compare(arena, capture, page, pageOf(capture.copies(), copies++));
      } else if (capture.hasSlot()) {
        compare(arena, capture, page, pageOf(after.bytes(), page));
      } else if (leaf.hasData(page)) {
        noteChange(page, ZERO_PAGE, true);
      }
    }
  }

  /** Returns the window as last committed. */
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
  MemorySegment content(int page) {
    return contents[page];
  }

  /** Returns the old content of a changed page that is not zero now. */
  MemorySegment base(int page) {
    return before.bytes().asSlice(baseOffsets[page], BLOCK_BYTES);
  }

  /** Returns about what a changed page adds to the journal if it is overwritten in place. */
  int journalBytes(int page) {
    return journalBytes[page];
  }

  /** Returns what overwriting every changed page in place would write. */
  long spanBytes() {
    return spanBytes;
  }

  /** Returns the whole window after the change. Pages that are zero may hold anything. */
  MemorySegment assemble(Capture capture) {
    if (capture.draft() == Region.NOWHERE) {
      state.blocks().read(leaf, 0, after.bytes());
    }
    int copies = 0;
    for (int page : capture.pages().stream().toArray()) {
      pageOf(after.bytes(), page).copyFrom(pageOf(capture.copies(), copies++));
    }
    return after.bytes();
  }

  /** Reads a window as it is committed, and throws if any page of it is damaged. */
  MemorySegment readVerified(ArenaRecord arena, int window) {
    leaf = state.leaf(arena, window);
    changed.clear();
    state.blocks().read(leaf, 0, after.bytes());
    for (int page = 0; page < Leaf.PAGES; page++) {
      if (after.crc(page * BLOCK_BYTES, BLOCK_BYTES) != leaf.checksum(page)) {
        throw state.blocks().damage(arena, window, page);
      }
    }
    return after.bytes();
  }

  @Override
  public void close() {
    before.close();
    after.close();
  }

  static MemorySegment pageOf(MemorySegment pages, int index) {
    return pages.asSlice(Places.bytes(index), BLOCK_BYTES);
  }

  private void compare(ArenaRecord arena, Capture capture, int page, MemorySegment content) {
    delta.compute(base(page), content);
    boolean isDerived = capture.draft() != Region.ZEROS;
    if (delta.runCount() == 0 && isDerived) {
      return; // If the page is damaged, it keeps the checksum that says so.
    }
    boolean isIntact = before.crc(baseOffsets[page], BLOCK_BYTES) == leaf.checksum(page);
    boolean isZero = content.mismatch(ZERO_PAGE) < 0;
    if (!isIntact && isDerived && !isZero) {
      throw state.blocks().damage(arena, capture.window(), page);
    }
    if (delta.runCount() > 0 || !isIntact) {
      noteChange(page, content, isZero);
    }
  }

  private void noteChange(int page, MemorySegment content, boolean isZero) {
    changed.set(page);
    zeros.set(page, isZero);
    contents[page] = content;
    checksums[page] = isZero ? Leaf.ZERO_CHECKSUM : NativeBuffer.crcOf(content);
    journalBytes[page] = isZero ? 0 : delta.journalBytes();
    spanBytes += isZero ? 0 : delta.spanBytes();
  }
}
