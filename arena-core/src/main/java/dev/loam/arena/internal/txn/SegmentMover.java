package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.SLOT_BLOCKS;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Moves whole segments to other slots. No index changes, only the address table: the source serves
 * reads until one record switches it, and the copy is durable before that record.
 */
final class SegmentMover {
  private final StoreState state;
  private final Volume volume;
  private final SlotPool pool;
  private final Mapped mapped;

  SegmentMover(Parts parts, Mapped mapped) {
    this.state = parts.state();
    this.volume = state.volume();
    this.pool = parts.pool();
    this.mapped = mapped;
  }

  /** Chooses and takes the slot that a segment moves to, or returns {@link Places#NONE}. */
  @FunctionalInterface
  interface Destination {
    long take(long from);
  }

  /** Drafts the moves, in order, until one has nowhere to go. Returns how many it drafted. */
  int move(Draft draft, List<Long> segments, Destination destination) {
    Map<Long, BitSet> dataBlocks = verify(new HashSet<>(segments));
    int count = 0;
    try (var buffer = new NativeBuffer(Places.SLOT_BYTES)) {
      for (long segment : segments) {
        long from = state.blocks().placeOf(Addresses.of(segment, 0));
        long to = destination.take(from);
        if (to == Places.NONE) {
          break;
        }
        SegmentKind kind = state.space().table().rangeOf(segment).kind();
        BitSet blocks = dataBlocks.getOrDefault(segment, new BitSet());
        var isShared = new boolean[1];
        draft.join(
            new Draft.Participant() {
              @Override
              public void dropped() {
                undo(from, to, isShared[0]);
              }
            });
        isShared[0] = mapped.moveIfAppending(from, to);
        if (isShared[0]) {
          volume.noteStores(to, 0, Places.SLOT_BYTES);
        } else {
          copy(kind, blocks, from, to, buffer);
        }
        draft.syncFirst(to);
        draft.operations().move(segment, kind, to);
        draft.countMoved(Places.bytes(blocks.cardinality()));
        count++;
      }
    }
    draft.noteFreesSpace();
    return count;
  }

  private void copy(SegmentKind kind, BitSet blocks, long from, long to, NativeBuffer buffer) {
    if (kind == SegmentKind.INDEX) {
      volume.allocate(to, SLOT_BLOCKS);
    } else if (kind == SegmentKind.HOME) {
      var holes = (BitSet) blocks.clone();
      holes.flip(0, SLOT_BLOCKS);
      PageWriter.forEachRun(holes, (first, count) -> volume.zero(to + first, count));
    }
    PageWriter.forEachRun(
        blocks,
        (first, count) -> {
          var run = buffer.bytes().asSlice(0, Places.bytes(count));
          volume.read(from + first, run);
          volume.write(to + first, 0, run);
        });
  }

  private void undo(long from, long to, boolean isShared) {
    try {
      if (isShared) {
        mapped.moveIfAppending(to, from);
      }
      pool.release(List.of(to));
    } catch (OsException e) {
      volume.fail(e); // Appends would go on in a slot that the state does not name.
    }
  }

  /** Checks each block of the segments that holds data or a node, and returns those blocks. */
  private Map<Long, BitSet> verify(Set<Long> segments) {
    var blocks = new HashMap<Long, BitSet>();
    boolean anyAway = false;
    for (long segment : segments) {
      SegmentKind kind = state.space().table().rangeOf(segment).kind();
      anyAway |= kind == SegmentKind.AWAY;
      var kept = new BitSet();
      // A reader or a recovery that starts from the checkpoint still needs its retired nodes.
      for (int i = 0; kind == SegmentKind.INDEX && i < SLOT_BLOCKS; i++) {
        kept.set(i, state.space().isRetired(Addresses.of(segment, i)));
      }
      blocks.put(segment, kept);
    }
    boolean readsAway = anyAway;
    var seen = new HashSet<Object>();
    for (ArenaRecord arena : state.catalog().arenas()) {
      state
          .nodes()
          .walk(
              arena.tree(),
              (ref, level, window) -> {
                boolean hasNode =
                    ref.isSaved() && segments.contains(Addresses.segment(ref.block()));
                boolean hasPages =
                    level == 0
                        && (segments.contains(ref.home()) || (readsAway && ref.awayCount() > 0));
                if ((level == 0 && !hasNode && !hasPages) || !seen.add(identityOf(ref))) {
                  return false;
                }
                if (hasNode) {
                  state.nodes().verify(arena.tree(), ref, level, window);
                  mark(blocks, ref.block());
                }
                if (hasPages) {
                  verifyPages(arena, window, blocks);
                }
                return true;
              });
    }
    return blocks;
  }

  private void verifyPages(ArenaRecord arena, int window, Map<Long, BitSet> blocks) {
    Leaf leaf = state.leaf(arena, window);
    try (Scratchpad pad = Scratchpad.borrow()) {
      for (int page = 0; page < Leaf.PAGES; page++) {
        if (leaf.hasData(page)
            && mark(blocks, leaf.block(page))
            && !arena.name().isTemporary() // A pin lacks the layers that may explain its blocks.
            && state.blocks().readAndVerify(arena, leaf, window, page, 1, pad) >= 0) {
          throw state.blocks().damage(arena, window, page);
        }
      }
    }
  }

  /** Returns whether the block is in one of the segments and was not marked before. */
  private static boolean mark(Map<Long, BitSet> blocks, long block) {
    BitSet marked = blocks.get(Addresses.segment(block));
    if (marked == null || marked.get(Addresses.index(block))) {
      return false;
    }
    marked.set(Addresses.index(block));
    return true;
  }

  private static Object identityOf(Ref ref) {
    return ref.isSaved() ? ref.block() : ref;
  }
}
