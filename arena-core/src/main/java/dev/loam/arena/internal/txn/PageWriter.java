package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.txn.WindowDiff.ZERO_PAGE;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.Patch;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/** The three ways for pages to reach the disk: in place, in a free block, or in a new home. */
final class PageWriter {
  /** Up to this size, a record carries the pages for free blocks, to save a second sync. */
  private static final long MAX_CARRYING_BYTES = 1 << 20;

  /** One window of an arena in a draft. */
  record Target(Draft draft, ArenaRecord arena, int window) {}

  /** Acts on pages {@code [first, first + count)}. */
  @FunctionalInterface
  interface RunConsumer {
    void accept(int first, int count);
  }

  private final StoreState state;
  private final Volume volume;
  private final Delta fromZeros = new Delta();

  PageWriter(StoreState state) {
    this.state = state;
    this.volume = state.volume();
  }

  static void forEachRun(BitSet pages, RunConsumer action) {
    for (int first = pages.nextSetBit(0), end; first >= 0; first = pages.nextSetBit(end)) {
      end = pages.nextClearBit(first);
      action.accept(first, end - first);
    }
  }

  /** Journals the bytes that changed, and has them overwritten once that is durable. */
  void inPlace(Target at, WindowDiff diff, int page) {
    long block = diff.leaf().block(page);
    long place = state.blocks().placeOf(block);
    Draft draft = at.draft;
    if (diff.isZero(page) && diff.leaf().isAway(page)) {
      toFreeBlock(at, page, Addresses.NONE, null, Leaf.ZERO_CHECKSUM);
      return;
    }
    boolean hasData = !diff.isZero(page);
    draft.operations().page(at.arena.id(), at.window, page, block, hasData, diff.checksum(page));
    if (!hasData) {
      draft.operations().zero(block);
      draft.overwriteWithZeros(place);
      return;
    }
    Patch patch = diff.patch(page);
    if (patch != null) {
      draft.operations().write(block, patch.start(), patch.bytes());
      draft.overwrite(place, patch.start(), patch.bytes());
      return;
    }
    if (!diff.leaf().hasData(page)) {
      // Fill the hole with what it reads as, so that a lack of space shows before the record.
      volume.write(place, 0, diff.base(page));
    }
    MemorySegment content = diff.content(at.arena, at.window, page);
    Delta delta = diff.delta(page);
    journal(draft, block, delta, content);
    if (delta.runCount() > 0) {
      draft.overwrite(place, delta.start(0), content.asSlice(delta.start(0), delta.spanBytes()));
    }
  }

  /** Puts a page in a reserved block. A page of zeros is null, and needs no block. */
  void toFreeBlock(Target at, int page, long block, @Nullable MemorySegment content, int checksum) {
    Draft draft = at.draft;
    draft.operations().page(at.arena.id(), at.window, page, block, content != null, checksum);
    if (block == Addresses.NONE) {
      return;
    }
    long place = state.blocks().placeOf(block);
    if (content != null) {
      volume.write(place, 0, content);
    } else {
      volume.zero(place, 1);
    }
    if (draft.operations().sizeBytes() < MAX_CARRYING_BYTES) {
      draft.operations().zero(block);
      if (content != null) {
        fromZeros.compute(ZERO_PAGE, content);
        journal(draft, block, fromZeros, content);
      }
    } else {
      draft.syncFirst(place);
    }
  }

  /** Writes a whole window to a new slot. */
  void toNewHome(Target at, MemorySegment pages, BitSet dataPages, IntUnaryOperator checksums) {
    long home = at.draft.newSegment(SegmentKind.HOME);
    finishHome(at, home, pages, dataPages, dataPages, checksums);
  }

  /** Makes a scratch slot the window's home. It holds all its pages but {@code missing}. */
  void adoptHome(
      Target at,
      long slot,
      MemorySegment pages,
      BitSet missing,
      BitSet dataPages,
      IntUnaryOperator checksums) {
    long home = at.draft.adoptSegment(SegmentKind.HOME, slot);
    forEachRun(
        dataPages, (first, count) -> volume.noteStores(slot + first, 0, Places.bytes(count)));
    var written = (BitSet) missing.clone();
    written.and(dataPages);
    finishHome(at, home, pages, written, dataPages, checksums);
  }

  /** Makes a whole window zero. */
  void clear(Target at) {
    at.draft.operations().window(at.arena.id(), at.window, 0, new BitSet(), new int[0]);
    at.draft.noteFreesSpace();
  }

  private void finishHome(
      Target at,
      long home,
      MemorySegment pages,
      BitSet written,
      BitSet dataPages,
      IntUnaryOperator checksums) {
    long slot = state.blocks().placeOf(Addresses.of(home, 0));
    var holes = (BitSet) dataPages.clone();
    holes.flip(0, Leaf.PAGES);
    forEachRun(holes, (first, count) -> volume.zero(slot + first, count));
    forEachRun(
        written,
        (first, count) ->
            volume.write(slot + first, 0, pages.asSlice(Places.bytes(first), Places.bytes(count))));
    var sums = new int[Leaf.PAGES];
    Arrays.setAll(sums, checksums);
    at.draft.operations().window(at.arena.id(), at.window, home, dataPages, sums);
  }

  private static void journal(Draft draft, long block, Delta delta, MemorySegment after) {
    for (int run = 0; run < delta.runCount(); run++) {
      int start = delta.start(run);
      draft.operations().write(block, start, after.asSlice(start, delta.sizeBytes(run)));
    }
  }
}
