package dev.loam.snapshot.machine;

import java.time.Duration;

/**
 * When a state machine commits its heap: as soon as any one of three limits is reached. Events are
 * safe in the log meanwhile, so the rule only trades the cost of commits against the time to
 * recover. Immutable.
 */
public final class CommitRule {
  private static final Duration MAX_INTERVAL = Duration.ofDays(36_500);

  private final long events;
  private final long dirtyPages;
  private final Duration interval;

  private CommitRule(long events, long dirtyPages, Duration interval) {
    this.events = events;
    this.dirtyPages = dirtyPages;
    this.interval = interval;
  }

  /** Returns the rule of 100,000 events, 16,384 dirty pages (64 MiB) or one second. */
  public static CommitRule defaults() {
    return new CommitRule(100_000, 16_384, Duration.ofSeconds(1));
  }

  /** Commits once this many events are uncommitted. */
  public CommitRule withEvents(long count) {
    return new CommitRule(positive(count, "events"), dirtyPages, interval);
  }

  /** Commits after an event that leaves this many 4 KiB pages dirty. */
  public CommitRule withDirtyPages(long count) {
    return new CommitRule(events, positive(count, "dirty pages"), interval);
  }

  /** Commits this long after the first uncommitted event, even if no other follows. */
  public CommitRule withInterval(Duration value) {
    if (!value.isPositive()) {
      throw new IllegalArgumentException("The interval %s is not positive.".formatted(value));
    }
    return new CommitRule(
        events, dirtyPages, value.compareTo(MAX_INTERVAL) > 0 ? MAX_INTERVAL : value);
  }

  /** Returns the limit on events. */
  public long events() {
    return events;
  }

  /** Returns the limit on dirty pages. */
  public long dirtyPages() {
    return dirtyPages;
  }

  /** Returns the limit on time, which is at most a hundred years. */
  public Duration interval() {
    return interval;
  }

  private static long positive(long count, String what) {
    if (count < 1) {
      throw new IllegalArgumentException(
          "A rule cannot commit every %d %s; give at least 1.".formatted(count, what));
    }
    return count;
  }
}
