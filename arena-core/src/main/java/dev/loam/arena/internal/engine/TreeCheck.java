package dev.loam.arena.internal.engine;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;
import static dev.loam.arena.internal.device.Places.SLOT_BYTES;

import dev.loam.arena.Progress;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.ByteRange;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Verifies the nodes and pages of arenas. A block that arenas share is read once, and damage to it
 * is reported for each of them.
 */
final class TreeCheck {
  /** A range of an arena that cannot be trusted, and why. */
  record Damage(ArenaName arena, ByteRange range, String cause) {}

  private static final String BAD_PAGES = "the data fails its checksum";
  private static final String BAD_INDEX = "the index is damaged";

  private final StoreState state;
  private final BlockCensus census;
  private final Progress progress;
  private final long totalBytes;
  private final List<Damage> damage = new ArrayList<>();
  private final Set<Object> seenNodes = new HashSet<>();
  private final Set<Long> damagedBlocks = new HashSet<>();
  private boolean hasUnreadableNodes;

  TreeCheck(StoreState state, BlockCensus census, Progress progress) {
    this.state = state;
    this.census = census;
    this.progress = progress;
    this.totalBytes =
        state.space().table().ranges().stream().mapToLong(Range::count).sum() * SLOT_BYTES;
  }

  List<Damage> damage() {
    return damage;
  }

  boolean hasUnreadableNodes() {
    return hasUnreadableNodes;
  }

  void check(ArenaRecord arena) {
    // Once damage is known, revisit shared nodes to report it for this arena too. Skip that for a
    // temporary arena, which would only repeat the report of the arena that it copies.
    boolean repeats = !damage.isEmpty() && !arena.name().isTemporary();
    state
        .nodes()
        .walk(arena.tree(), (ref, level, window) -> visit(arena, ref, level, window, repeats));
  }

  private boolean visit(ArenaRecord arena, Ref ref, int level, int window, boolean repeats) {
    if (ref.isSaved()) {
      census.addNode(ref.block(), level, window);
    }
    if (!seenNodes.add(ref.isSaved() ? ref.block() : ref) && !repeats) {
      return false;
    }
    try {
      if (ref.isSaved() && !census.exists(ref.block())) {
        throw new StoreCorruptException("There is no such block.");
      }
      state.nodes().verify(arena.tree(), ref, level, window);
    } catch (StoreCorruptException | OsException e) {
      hasUnreadableNodes = true;
      long offset = (long) window * SLOT_BYTES;
      long sizeBytes = Math.min((long) Tree.span(level) * SLOT_BYTES, arena.sizeBytes() - offset);
      note(arena, offset, Math.max(sizeBytes, BLOCK_BYTES), BAD_INDEX);
      return false;
    }
    if (level == 0) {
      checkLeaf(arena, ref, window);
      long doneBytes = (census.dataBlocks() + census.indexBlocks()) * BLOCK_BYTES;
      progress.advance(Math.min(doneBytes, totalBytes), totalBytes);
    }
    return true;
  }

  private void checkLeaf(ArenaRecord arena, Ref ref, int window) {
    Leaf leaf = state.nodes().leaf(arena.tree(), ref, window);
    if (leaf.home() != ref.home() || leaf.awayCount() != ref.awayCount()) {
      note(arena, (long) window * SLOT_BYTES, SLOT_BYTES, BAD_INDEX);
    }
    var unread = new BitSet();
    for (int page = 0; page < Leaf.PAGES; page++) {
      long block = leaf.block(page);
      if (block == Addresses.NONE) {
        continue;
      }
      SegmentKind kind =
          arena.isTape()
              ? SegmentKind.TAPE
              : leaf.isAway(page) ? SegmentKind.AWAY : SegmentKind.HOME;
      // A temporary arena's blocks may be reused before its deletion is durable.
      if (census.addPage(block, kind, window, page)
          && arena.checkedBytes(window, page) > 0
          && !arena.name().isTemporary()) {
        unread.set(page, census.exists(block));
      }
    }
    try (Scratchpad pad = Scratchpad.borrow()) {
      for (int page = unread.nextSetBit(0), count;
          page >= 0;
          page = unread.nextSetBit(page + count)) {
        count = Math.min(Scratchpad.BLOCKS, unread.nextClearBit(page) - page);
        if (!isIntact(arena, leaf, window, page, count, pad)) {
          for (int each = page; each < page + count; each++) {
            if (!isIntact(arena, leaf, window, each, 1, pad)) {
              damagedBlocks.add(leaf.block(each));
            }
          }
        }
      }
    }
    for (int page = 0; page < Leaf.PAGES && !damagedBlocks.isEmpty(); page++) {
      if (damagedBlocks.contains(leaf.block(page)) && !arena.name().isTemporary()) {
        long offset = (long) window * SLOT_BYTES + (long) page * BLOCK_BYTES;
        note(arena, offset, arena.checkedBytes(window, page), BAD_PAGES);
      }
    }
  }

  private boolean isIntact(
      ArenaRecord arena, Leaf leaf, int window, int page, int count, Scratchpad pad) {
    try {
      return state.blocks().readAndVerify(arena, leaf, window, page, count, pad) < 0;
    } catch (StoreCorruptException | OsException unreadable) {
      return false;
    }
  }

  private void note(ArenaRecord arena, long offset, long sizeBytes, String cause) {
    Damage last = damage.isEmpty() ? null : damage.getLast();
    long start = offset;
    if (last != null
        && last.arena.equals(arena.name())
        && last.range.end() == offset
        && last.cause.equals(cause)) {
      start = damage.removeLast().range.offset();
    }
    damage.add(new Damage(arena.name(), new ByteRange(start, offset + sizeBytes - start), cause));
  }
}
