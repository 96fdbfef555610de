package dev.loam.snapshot.internal;

import static java.util.Comparator.comparingLong;

import java.util.ArrayList;
import java.util.List;

/**
 * A set of event numbers that fits in one property. When it would have too many gaps, the oldest
 * are filled, so it may hold more than was added and never less.
 *
 * @param ranges ascending, and apart from each other
 */
public record EventRanges(List<Range> ranges) {
  /** The set of no events. */
  public static final EventRanges NONE = new EventRanges(List.of());

  static final int MAX_RANGES = 250;

  /** The events from one number to another, both included. */
  public record Range(long first, long last) {}

  /** Returns the events from {@code first} to {@code last}, or none if {@code last} is lower. */
  public static EventRanges of(long first, long last) {
    return first > last ? NONE : new EventRanges(List.of(new Range(first, last)));
  }

  /** Returns whether an event is in the set. */
  public boolean contains(long number) {
    for (Range range : ranges.reversed()) {
      if (range.first <= number) {
        return number <= range.last;
      }
    }
    return false;
  }

  /** Returns the highest number, or 0. */
  public long last() {
    return ranges.isEmpty() ? 0 : ranges.getLast().last;
  }

  /** Returns the events that are in either set. */
  public EventRanges union(EventRanges other) {
    var all = new ArrayList<>(ranges);
    all.addAll(other.ranges);
    all.sort(comparingLong(Range::first));
    var merged = new ArrayList<Range>();
    for (Range next : all) {
      if (!merged.isEmpty() && next.first - 1 <= merged.getLast().last) {
        Range before = merged.removeLast();
        merged.add(new Range(before.first, Math.max(before.last, next.last)));
      } else {
        merged.add(next);
      }
    }
    int excess = Math.max(0, merged.size() - MAX_RANGES);
    if (excess > 0) {
      merged.set(excess, new Range(merged.getFirst().first, merged.get(excess).last));
    }
    return new EventRanges(List.copyOf(merged.subList(excess, merged.size())));
  }

  /** Returns the events up to {@code number}. */
  public EventRanges upTo(long number) {
    return last() <= number
        ? this
        : new EventRanges(
            ranges.stream()
                .filter(range -> range.first <= number)
                .map(range -> new Range(range.first, Math.min(range.last, number)))
                .toList());
  }
}
