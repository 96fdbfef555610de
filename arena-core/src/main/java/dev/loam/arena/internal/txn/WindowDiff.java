package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.Capture;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.Patch;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * How one captured window differs from its last commit. Reused from window to window.
 *
 * <p>A page that was stored to is derived from its block, so that block is verified here: a new
 * checksum must never vouch for damage. A patch brings the checksum of the page that it was derived
 * from, so its block is read only if that is wrong, or if the page has to move.
 */
final class WindowDiff implements AutoCloseable {
  static final MemorySegment ZERO_PAGE = NativeBuffer.ZEROS.asSlice(0, BLOCK_BYTES);

  private final StoreState state;
  private final NativeBuffer before = new NativeBuffer(Places.SLOT_BYTES);
  private final NativeBuffer after = new NativeBuffer(Places.SLOT_BYTES);
  private final @Nullable Delta[] deltas = new Delta[Leaf.PAGES];
  private final @Nullable Patch[] patches = new Patch[Leaf.PAGES];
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
    for (Patch patch : capture.patches()) {
      int page = patch.page();
      baseOffsets[page] = copies++ * BLOCK_BYTES;
      if (standsAlone(patch)) {
        notePatch(patch);
      } else {
        compare(arena, capture, page, readAndApply(patch));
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

  /** Returns all that changed in a page, if that is known without its content. */
  @Nullable Patch patch(int page) {
    return patches[page];
  }

  /** Returns the new content of a changed page. */
  MemorySegment content(ArenaRecord arena, int window, int page) {
    Patch patch = patches[page];
    if (patch == null) {
      return contents[page];
    }
    MemorySegment content = readAndApply(patch);
    if (NativeBuffer.crcOf(content) != checksums[page]) {
      throw state.blocks().damage(arena, window, page);
    }
    return content;
  }

  /** Returns where a changed page differs, if it is neither zero nor a patch. */
  Delta delta(int page) {
    Delta delta = deltas[page];
    if (delta == null) {
      delta = new Delta();
      deltas[page] = delta;
    }
    return delta;
  }

  /** Returns the old content of a changed page that is neither zero nor a patch. */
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
    capture.patches().forEach(patch -> patch.applyTo(pageOf(after.bytes(), patch.page())));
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

  private boolean standsAlone(Patch patch) {
    return leaf.hasData(patch.page())
        && patch.oldChecksum() == leaf.checksum(patch.page())
        && patch.newChecksum() != patch.oldChecksum() // It may have changed nothing,
        && patch.newChecksum() != Leaf.ZERO_CHECKSUM; // or left a page that needs no block.
  }

  private MemorySegment readAndApply(Patch patch) {
    MemorySegment base = base(patch.page());
    state.blocks().read(leaf, patch.page(), base);
    MemorySegment content = pageOf(after.bytes(), patch.page()).copyFrom(base);
    patch.applyTo(content);
    return content;
  }

  private void notePatch(Patch patch) {
    int page = patch.page();
    changed.set(page);
    patches[page] = patch;
    checksums[page] = patch.newChecksum();
    journalBytes[page] = (int) patch.bytes().byteSize() + Delta.RUN_NAME_BYTES;
    spanBytes += patch.bytes().byteSize();
  }

  private void compare(ArenaRecord arena, Capture capture, int page, MemorySegment content) {
    Delta delta = delta(page);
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
    patches[page] = null;
    checksums[page] = isZero ? Leaf.ZERO_CHECKSUM : NativeBuffer.crcOf(content);
    journalBytes[page] = isZero ? 0 : delta(page).journalBytes();
    spanBytes += isZero ? 0 : delta(page).spanBytes();
  }
}
