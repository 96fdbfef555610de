package dev.loam.arena.internal.engine;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SpaceMap;
import java.util.BitSet;
import java.util.function.Consumer;
import org.agrona.collections.Long2LongHashMap;
import org.agrona.collections.Long2ObjectHashMap;

/**
 * Counts the blocks that the trees name, and checks that each is live, in the right kind of
 * segment, and at one position only, however many trees share it.
 */
final class BlockCensus {
  private final SpaceMap space;
  private final Consumer<String> problems;
  private final Long2ObjectHashMap<BitSet> seen = new Long2ObjectHashMap<>();

  /**
   * The position in a tree at which each block was seen. A home's blocks lie in order, so it has
   * one entry, under its first block.
   */
  private final Long2LongHashMap positions = new Long2LongHashMap(-1);

  private long indexBlocks;
  private long dataBlocks;

  BlockCensus(SpaceMap space, Consumer<String> problems) {
    this.space = space;
    this.problems = problems;
  }

  long indexBlocks() {
    return indexBlocks;
  }

  long dataBlocks() {
    return dataBlocks;
  }

  /** Returns whether the block exists, so that it can be read. */
  boolean exists(long block) {
    return space.table().find(Addresses.segment(block)) != null;
  }

  void addNode(long block, int level, int window) {
    if (add(block, SegmentKind.INDEX, block, (long) window << 8 | level)) {
      indexBlocks++;
    }
  }

  /** Returns whether the block is new to the census. */
  boolean addPage(long block, SegmentKind kind, int window, int page) {
    long position = (long) window << 8 | page;
    boolean isNew =
        kind == SegmentKind.AWAY
            ? add(block, kind, block, position)
            : add(block, kind, block - page, window);
    dataBlocks += isNew ? 1 : 0;
    return isNew;
  }

  void reportLeaks() {
    for (Range range : space.table().ranges()) {
      for (long segment = range.first(); segment < range.end(); segment++) {
        BitSet known = space.deadBlocks(segment);
        known.or(seen.getOrDefault(segment, new BitSet()));
        if (known.cardinality() < Places.SLOT_BLOCKS) {
          problems.accept(
              "%d blocks of segment %d are neither free nor in use. No data is lost, only that space."
                  .formatted(Places.SLOT_BLOCKS - known.cardinality(), segment));
        }
      }
    }
  }

  private boolean add(long block, SegmentKind kind, long key, long position) {
    long segment = Addresses.segment(block);
    long earlier = positions.put(key, position);
    if (earlier != positions.missingValue() && earlier != position) {
      problems.accept("Block " + block + " is used for two different things.");
    }
    BitSet blocks = seen.computeIfAbsent(segment, (long same) -> new BitSet());
    if (blocks.get(Addresses.index(block))) {
      return false;
    }
    blocks.set(Addresses.index(block));
    Range range = space.table().find(segment);
    if (range == null || range.kind() != kind) {
      problems.accept("Block " + block + " is not in a segment of the kind " + kind + ".");
    } else if (!space.isLive(block)) {
      problems.accept("Block " + block + " is both free and in use.");
    }
    return true;
  }
}
