package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** The three ways for pages to reach their blocks: in place, in a free block, or in a new home. */
final class PageWriter {

  /** One window of an arena in a draft. */
  record Target(Draft draft, ArenaRecord arena, int window) {}

  /** Acts on pages {@code [first, first + count)}. */
  @FunctionalInterface
  interface RunConsumer {
    void accept(int first, int count);
  }

  private final StoreState state;
  private final Volume volume;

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

  /** Records a page's new checksum, and has its block overwritten once that is durable. */
  void inPlace(Target at, WindowContent content, int page, Overwrites overwrites) {
    Leaf leaf = content.leaf();
    long block = leaf.block(page);
    boolean hasData = !content.isZero(page);
    if (hasData != leaf.hasData(page) || content.checksum(page) != leaf.checksum(page)) {
      at.draft
          .operations()
          .page(at.arena.id(), at.window, page, block, hasData, content.checksum(page));
    }
    overwrites.add(state.blocks().placeOf(block), hasData ? content.page(page) : null);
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
    draft.syncFirst(place);
  }

  /** Writes a whole window to a new slot. */
  void toNewHome(Target at, WindowContent content) {
    finishHome(at, at.draft.newSegment(SegmentKind.HOME), content, content.dataPages());
  }

  /** Makes a scratch slot the window's home. It holds all its pages but {@code missing}. */
  void adoptHome(Target at, long slot, WindowContent content, BitSet missing) {
    long home = at.draft.adoptSegment(SegmentKind.HOME, slot);
    BitSet dataPages = content.dataPages();
    forEachRun(
        dataPages, (first, count) -> volume.noteStores(slot + first, 0, Places.bytes(count)));
    dataPages.and(missing);
    finishHome(at, home, content, dataPages);
  }

  /** Makes a whole window zero. */
  void clear(Target at) {
    at.draft.operations().window(at.arena.id(), at.window, 0, new BitSet(), new int[0]);
  }

  private void finishHome(Target at, long home, WindowContent content, BitSet written) {
    MemorySegment pages = content.whole();
    BitSet dataPages = content.dataPages();
    long slot = state.blocks().placeOf(Addresses.of(home, 0));
    var holes = (BitSet) dataPages.clone();
    holes.flip(0, Leaf.PAGES);
    forEachRun(holes, (first, count) -> volume.zero(slot + first, count));
    forEachRun(
        written,
        (first, count) ->
            volume.write(slot + first, 0, pages.asSlice(Places.bytes(first), Places.bytes(count))));
    var sums = new int[Leaf.PAGES];
    Arrays.setAll(sums, content::checksum);
    at.draft.operations().window(at.arena.id(), at.window, home, dataPages, sums);
  }
}
