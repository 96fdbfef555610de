package dev.loam.snapshot;

import dev.loam.arena.spi.ArenaName;
import dev.loam.snapshot.internal.RetentionRule;
import java.time.Duration;

/**
 * Which of a heap's snapshots to keep: the last few, and perhaps all that are young. Immutable.
 *
 * <p>"Last" is by order of creation, never by the clock. A snapshot is too old only when every
 * earlier one is too, so a clock that is set back deletes nothing early, and whatever the clock
 * does, the last few stay.
 */
public final class Retention {
  private static final Duration MAX_AGE = Duration.ofDays(1_000_000);

  final RetentionRule rule;

  Retention(RetentionRule rule) {
    this.rule = rule;
  }

  /** Returns the rule that keeps the last {@code count} snapshots, which is at least 1. */
  public static Retention keepLast(int count) {
    if (count < 1) {
      throw new IllegalArgumentException(
          "A rule cannot keep %d snapshots; keep at least 1.".formatted(count));
    }
    return new Retention(new RetentionRule(count, 0, ""));
  }

  /** Also keeps every snapshot younger than {@code age}. */
  public Retention withAge(Duration age) {
    if (age.isNegative() || age.compareTo(MAX_AGE) > 0) {
      throw new IllegalArgumentException(
          "The age %s is out of range; give 0 to %d days.".formatted(age, MAX_AGE.toDays()));
    }
    return new Retention(new RetentionRule(rule.count(), age.toMillis(), rule.prefix()));
  }

  /** Counts and deletes only the snapshots whose names start with {@code prefix}. */
  public Retention withPrefix(String prefix) {
    ArenaName.requireFits(prefix, ArenaName.MAX_USER_CHARS);
    return new Retention(new RetentionRule(rule.count(), rule.ageMillis(), prefix));
  }

  /** Returns how many snapshots are kept whatever their age. */
  public int count() {
    return rule.count();
  }

  /** Returns the age below which snapshots are kept, which is zero at first. */
  public Duration age() {
    return Duration.ofMillis(rule.ageMillis());
  }

  /** Returns the start of the names that the rule covers, which is empty at first. */
  public String prefix() {
    return rule.prefix();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Retention retention && rule.equals(retention.rule);
  }

  @Override
  public int hashCode() {
    return rule.hashCode();
  }

  @Override
  public String toString() {
    return "Retention[count=%d, age=%s, prefix=\"%s\"]".formatted(count(), age(), prefix());
  }
}
