package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;
import static dev.loam.arena.internal.device.Places.SLOT_BYTES;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.util.BitSet;
import java.util.Map;
import java.util.function.IntToLongFunction;

/**
 * Drafts the growth of a tape, whose new bytes have been written to their blocks but not synced. Up
 * to 128 KiB are also copied into the record, so that the journal's sync is the only one needed.
 * More than that are synced in their blocks, before the record is written.
 */
public final class TapePlanner {
  private static final long MAX_CARRIED_BYTES = 128 << 10;

  /** The pager writes fewer bytes than this through the mapping. */
  private static final int FEW_BYTES = 2048;

  private TapePlanner() {}

  /**
   * Drafts it.
   *
   * @param slotOf gives the slot of a window that is not a segment yet
   * @param synced those of such windows that were made ready beforehand
   */
  public static void extend(
      Draft draft,
      ArenaRecord tape,
      Region region,
      long lengthBytes,
      IntToLongFunction slotOf,
      Map<Integer, SyncedWindow> synced) {
    draft.touch(tape);
    boolean isCarried = lengthBytes - tape.sizeBytes() <= MAX_CARRIED_BYTES;
    try (Scratchpad pad = Scratchpad.borrow()) {
      for (long from = tape.sizeBytes(), to; from < lengthBytes; from = to) {
        int window = (int) (from / SLOT_BYTES);
        to = Math.min(lengthBytes, (window + 1L) * SLOT_BYTES);
        Leaf leaf = draft.state().leaf(tape, window);
        long home = leaf.home();
        SyncedWindow ready = home == 0 ? synced.get(window) : null;
        if (ready != null && ready.sizeBytes == to - from) {
          var pages = new BitSet();
          pages.set(0, ready.checksums.length);
          home = draft.adoptSyncedSegment(SegmentKind.TAPE, ready.slot);
          draft.operations().window(tape.id(), window, home, pages, ready.checksums);
          continue;
        }
        if (home == 0) {
          home = draft.adoptSegment(SegmentKind.TAPE, slotOf.applyAsLong(window));
          draft.operations().window(tape.id(), window, home, new BitSet(), new int[0]);
        }
        var part = new Part(draft, tape, region, window, leaf, home, isCarried && leaf.home() != 0);
        part.extend((int) (from % SLOT_BYTES), (int) (to - (long) window * SLOT_BYTES), pad);
      }
    }
    draft.operations().resize(tape.id(), lengthBytes);
    draft.countChanged(lengthBytes - tape.sizeBytes());
  }

  private record Part(
      Draft draft,
      ArenaRecord tape,
      Region region,
      int window,
      Leaf leaf,
      long home,
      boolean isCarried) {
    void extend(int from, int to, Scratchpad pad) {
      StoreState state = draft.state();
      long slot = state.blocks().placeOf(Addresses.of(home, 0));
      // So few were most likely stored through the mapping, which then needs no fault to read.
      boolean isFew = to - from <= FEW_BYTES;
      if (!isFew) {
        state.volume().checkLength(state.volume().unit(Places.device(slot)));
      }
      state.volume().noteStores(slot, from, to - from);
      if (!isCarried) {
        draft.syncFirst(slot);
      }
      int endPage = Math.ceilDiv(to, BLOCK_BYTES);
      for (int first = from / BLOCK_BYTES; first < endPage; first += Scratchpad.BLOCKS) {
        int count = Math.min(Scratchpad.BLOCKS, endPage - first);
        long offset = (long) window * SLOT_BYTES + Places.bytes(first);
        var pages = pad.bytes().asSlice(0, Places.bytes(count));
        if (!isFew || !region.tryRead(offset, pages)) {
          state.volume().read(slot + first, pages);
        }
        for (int i = 0; i < count; i++) {
          int start = (first + i) * BLOCK_BYTES;
          int oldBytes = Math.max(0, from - start);
          extendPage(first + i, oldBytes, Math.min(BLOCK_BYTES, to - start), pad, i * BLOCK_BYTES);
        }
      }
    }

    private void extendPage(int page, int oldBytes, int newBytes, Scratchpad pad, int offset) {
      // The new checksum covers the old bytes too, and must not vouch for damage to them.
      if (oldBytes > 0 && pad.crc(offset, oldBytes) != leaf.checksum(page)) {
        throw draft.state().blocks().damage(tape, window, page);
      }
      long block = Addresses.of(home, page);
      draft.operations().page(tape.id(), window, page, block, true, pad.crc(offset, newBytes));
      if (isCarried) {
        var bytes = pad.bytes().asSlice(offset + oldBytes, newBytes - oldBytes);
        draft.operations().write(block, oldBytes, bytes);
      }
    }
  }
}
