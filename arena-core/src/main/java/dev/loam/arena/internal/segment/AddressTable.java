package dev.loam.arena.internal.segment;

import static dev.loam.arena.internal.device.Places.SLOT_BLOCKS;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The address-space table: which slot of which device holds each logical segment. Consecutive
 * segments in consecutive slots form one range. Both segment numbers and slots may have gaps, and
 * no two ranges overlap in either. Each operation takes O(log n), and is safe from any thread.
 */
public final class AddressTable {
  /** Consecutive segments of one kind, in consecutive slots from {@code place} on. */
  public record Range(long first, int count, SegmentKind kind, long place) {
    public long end() {
      return first + count;
    }

    public long placeOf(long segment) {
      return place + (segment - first) * SLOT_BLOCKS;
    }

    private boolean leadsInto(Range next) {
      return end() == next.first && kind == next.kind && placeOf(end()) == next.place;
    }
  }

  private final TreeMap<Long, Range> bySegment = new TreeMap<>();
  private final TreeMap<Long, Range> byPlace = new TreeMap<>();

  /** Adds a range, or throws {@link IllegalArgumentException} if it overlaps another. */
  public synchronized void add(Range added) {
    Range before = valueOf(bySegment.floorEntry(added.end() - 1));
    if (added.count < 1 || added.first < 1 || (before != null && before.end() > added.first)) {
      throw new IllegalArgumentException("segment " + added.first + " is defined twice");
    }
    Range below = valueOf(byPlace.floorEntry(added.placeOf(added.end()) - 1));
    if (below != null && below.placeOf(below.end()) > added.place) {
      throw new IllegalArgumentException("two segments share slot " + Places.slot(added.place));
    }
    Range merged = added;
    if (before != null && before.leadsInto(merged)) {
      unlink(before);
      merged = new Range(before.first, before.count + merged.count, merged.kind, before.place);
    }
    Range after = bySegment.get(merged.end());
    if (after != null && merged.leadsInto(after)) {
      unlink(after);
      merged = new Range(merged.first, merged.count + after.count, merged.kind, merged.place);
    }
    link(merged);
  }

  /** Removes one segment, and returns a range that describes only that segment. */
  public synchronized Range remove(long segment) {
    Range range = rangeOf(segment);
    unlink(range);
    link(new Range(range.first, (int) (segment - range.first), range.kind, range.place));
    long next = segment + 1;
    link(new Range(next, (int) (range.end() - next), range.kind, range.placeOf(next)));
    return new Range(segment, 1, range.kind, range.placeOf(segment));
  }

  /** Switches a segment to another slot, and returns where it was. */
  public synchronized Range move(long segment, long place) {
    Range old = remove(segment);
    add(new Range(segment, 1, old.kind, place));
    return old;
  }

  /** Returns the range that holds a segment, or null in a gap. */
  public synchronized @Nullable Range find(long segment) {
    Range range = valueOf(bySegment.floorEntry(segment));
    return range != null && segment < range.end() ? range : null;
  }

  public Range rangeOf(long segment) {
    Range range = find(segment);
    if (range == null) {
      throw new IllegalArgumentException("segment " + segment + " does not exist");
    }
    return range;
  }

  /** Returns the place of a block. */
  public long resolve(long block) {
    long segment = Addresses.segment(block);
    return rangeOf(segment).placeOf(segment) + Addresses.index(block);
  }

  /** Like {@link #resolve}, for a block that the index names. A missing segment is then damage. */
  public long resolveStored(long block, Volume volume) {
    if (find(Addresses.segment(block)) == null) {
      throw volume.damage("its index names block " + block + ", which it does not have");
    }
    return resolve(block);
  }

  /** Returns the segment in the last slot at or before {@code place} on its device, or 0. */
  public synchronized long segmentAtOrBefore(long place) {
    Range range = valueOf(byPlace.floorEntry(place));
    if (range == null || Places.device(range.place) != Places.device(place)) {
      return 0;
    }
    return range.first + Math.min(range.count - 1, (place - range.place) / SLOT_BLOCKS);
  }

  /** Returns every range, in logical order. */
  public synchronized List<Range> ranges() {
    return List.copyOf(bySegment.values());
  }

  private void link(Range range) {
    if (range.count > 0) {
      bySegment.put(range.first, range);
      byPlace.put(range.place, range);
    }
  }

  private void unlink(Range range) {
    bySegment.remove(range.first);
    byPlace.remove(range.place);
  }

  private static @Nullable Range valueOf(Map.@Nullable Entry<Long, Range> entry) {
    return entry == null ? null : entry.getValue();
  }
}
