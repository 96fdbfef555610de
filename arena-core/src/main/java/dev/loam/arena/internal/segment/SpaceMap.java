package dev.loam.arena.internal.segment;

import static dev.loam.arena.internal.device.Places.SLOT_BLOCKS;

import dev.loam.arena.internal.segment.AddressTable.Range;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.LongPredicate;
import org.agrona.collections.Long2ObjectHashMap;
import org.agrona.collections.LongHashSet;

/**
 * Which blocks of each segment are in use. A block is handed out only if it is in none of four
 * sets:
 *
 * <ul>
 *   <li><em>live</em>: the state after the last durable transaction refers to it;
 *   <li><em>retired</em>: an index node that only the last checkpoint still refers to;
 *   <li><em>reserved</em>: the transaction being prepared means to use it;
 *   <li><em>withheld</em>: a reader in another process may have it, and cannot say which it has.
 * </ul>
 *
 * A segment whose blocks are all live, as most are, takes no memory here.
 */
public final class SpaceMap {
  private final AddressTable table = new AddressTable();
  private final Long2ObjectHashMap<BitSet> dead = new Long2ObjectHashMap<>();
  private final Long2ObjectHashMap<BitSet> retired = new Long2ObjectHashMap<>();
  private final Long2ObjectHashMap<BitSet> reserved = new Long2ObjectHashMap<>();
  private final Long2ObjectHashMap<BitSet> withheld = new Long2ObjectHashMap<>();
  private final TreeSet<Long> openIndex = new TreeSet<>();
  private final TreeSet<Long> openAway = new TreeSet<>();
  private final LongHashSet maybeEmpty = new LongHashSet();
  private long nextSegment = 1;
  private boolean isWithholding;

  public AddressTable table() {
    return table;
  }

  public long nextSegment() {
    return nextSegment;
  }

  public void raiseNextSegment(long segment) {
    nextSegment = Math.max(nextSegment, segment);
  }

  /** Adds segments whose blocks are all live. */
  public void addLive(Range range) {
    table.add(range);
    raiseNextSegment(range.end());
  }

  /** Adds one segment with no live block. */
  public void addEmpty(long segment, SegmentKind kind, long place) {
    addLive(new Range(segment, 1, kind, place));
    var all = new BitSet(SLOT_BLOCKS);
    all.set(0, SLOT_BLOCKS);
    setDead(segment, all);
  }

  /** Says which blocks of a segment are not live. */
  public void setDead(long segment, BitSet blocks) {
    dead.put(segment, blocks);
    noteRoom(segment, blocks);
  }

  /** Returns a copy of the set of a segment's blocks that are not live. */
  public BitSet deadBlocks(long segment) {
    BitSet blocks = dead.get(segment);
    return blocks == null ? new BitSet() : (BitSet) blocks.clone();
  }

  /** Visits the segments that have blocks which are not live, in order. */
  public void forEachPartial(BiConsumer<Long, BitSet> action) {
    new TreeSet<>(dead.keySet()).forEach(segment -> action.accept(segment, deadBlocks(segment)));
  }

  public boolean isLive(long block) {
    return !has(dead, block);
  }

  public boolean isFree(long block) {
    return has(dead, block)
        && !has(retired, block)
        && !has(reserved, block)
        && !has(withheld, block);
  }

  public boolean isRetired(long block) {
    return has(retired, block);
  }

  /** Makes a block live, and throws if it is live already. */
  public void claim(long block) {
    long segment = Addresses.segment(block);
    BitSet blocks = dead.get(segment);
    if (blocks == null || !blocks.get(Addresses.index(block))) {
      throw new IllegalArgumentException("block " + block + " is claimed twice");
    }
    blocks.clear(Addresses.index(block));
    if (blocks.isEmpty()) {
      dead.remove(segment);
    }
  }

  /** Frees a data block. */
  public void release(long block) {
    if (has(dead, block)) {
      throw new IllegalArgumentException("block " + block + " is freed twice");
    }
    if (isWithholding) {
      add(withheld, block);
    }
    noteRoom(Addresses.segment(block), add(dead, block));
  }

  /** Frees an index block as of the next checkpoint. */
  public void retire(long block) {
    release(block);
    add(retired, block);
  }

  /** Reserves the lowest free block in segments of a kind, or returns {@link Addresses#NONE}. */
  public long reserve(SegmentKind kind, LongPredicate acceptsSegment) {
    var candidates = (kind == SegmentKind.INDEX ? openIndex : openAway).iterator();
    while (candidates.hasNext()) {
      long segment = candidates.next();
      BitSet free = deadBlocks(segment);
      for (var taken : List.of(retired, reserved, withheld)) {
        BitSet blocks = taken.get(segment);
        if (blocks != null) {
          free.andNot(blocks);
        }
      }
      if (free.isEmpty()) {
        candidates.remove();
      } else if (acceptsSegment.test(segment)) {
        long block = Addresses.of(segment, free.nextSetBit(0));
        reserve(block);
        return block;
      }
    }
    return Addresses.NONE;
  }

  public void reserve(long freeBlock) {
    add(reserved, freeBlock);
  }

  /**
   * Starts or stops withholding blocks from reuse: every block that is not live now, and every
   * block that is freed meanwhile.
   */
  public void setWithholding(boolean value) {
    if (value && !isWithholding) {
      dead.forEach((segment, blocks) -> withheld.put(segment, (BitSet) blocks.clone()));
    } else if (!value) {
      reopen(withheld);
    }
    isWithholding = value;
  }

  public boolean isWithholding() {
    return isWithholding;
  }

  /** Ends the reservations, whether their blocks were claimed or not. */
  public void endReservations() {
    reopen(reserved);
  }

  /** Makes the retired blocks free. Call it once both metadata pages name a new checkpoint. */
  public void endRetirements() {
    reopen(retired);
  }

  /** Returns whether {@link #sweep} has anything to look at. */
  public boolean mayHaveEmpty() {
    return !maybeEmpty.isEmpty();
  }

  /** Removes the segments that hold nothing any more, and returns them. */
  public List<Range> sweep() {
    if (maybeEmpty.isEmpty()) {
      return List.of();
    }
    var emptied = new ArrayList<Range>();
    for (long segment : new TreeSet<>(maybeEmpty)) {
      if (deadBlocks(segment).cardinality() == SLOT_BLOCKS
          && !retired.containsKey(segment)
          && !reserved.containsKey(segment)) {
        dead.remove(segment);
        withheld.remove(segment);
        openIndex.remove(segment);
        openAway.remove(segment);
        emptied.add(table.remove(segment));
      }
    }
    maybeEmpty.clear();
    return emptied;
  }

  private void reopen(Long2ObjectHashMap<BitSet> sets) {
    if (!sets.isEmpty()) {
      sets.keySet().forEach(segment -> noteRoom(segment, deadBlocks(segment)));
      sets.clear();
    }
  }

  private void noteRoom(long segment, BitSet deadBlocks) {
    switch (table.rangeOf(segment).kind()) {
      case INDEX -> openIndex.add(segment);
      case AWAY -> openAway.add(segment);
      case HOME, TAPE -> {} // Each block of these segments is reserved for one particular page.
    }
    if (deadBlocks.cardinality() == SLOT_BLOCKS) {
      maybeEmpty.add(segment);
    }
  }

  private static boolean has(Long2ObjectHashMap<BitSet> sets, long block) {
    BitSet blocks = sets.get(Addresses.segment(block));
    return blocks != null && blocks.get(Addresses.index(block));
  }

  private static BitSet add(Long2ObjectHashMap<BitSet> sets, long block) {
    BitSet blocks = sets.get(Addresses.segment(block));
    if (blocks == null) {
      blocks = new BitSet(SLOT_BLOCKS);
      sets.put(Addresses.segment(block), blocks);
    }
    blocks.set(Addresses.index(block));
    return blocks;
  }
}
