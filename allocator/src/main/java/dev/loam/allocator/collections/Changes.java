package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.collections.StoredCollection.Change;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Compares two states of a collection. */
final class Changes {
  private Changes() {}

  static Stream<Change> between(
      @Nullable StoredCollection before, @Nullable StoredCollection after) {
    if (before != null
        && after != null
        && before.keyShape().isPresent() == after.keyShape().isPresent()) {
      return (before.keyShape().isPresent() ? byKey(before, after) : byPosition(before, after))
          .filter(
              c ->
                  c.before() == null
                      || c.after() == null
                      || !areEqual(c.before().value(), c.after().value()));
    }
    return Stream.concat(
        before == null
            ? Stream.empty()
            : before.entries(null, null).map(old -> new Change(old, null)),
        after == null
            ? Stream.empty()
            : after.entries(null, null).map(now -> new Change(null, now)));
  }

  private static Stream<Change> byKey(StoredCollection before, StoredCollection after) {
    return Stream.concat(
        before
            .refs()
            .mapToObj(
                old -> {
                  long now = after.findLike(before, old);
                  return new Change(before.entryAt(old), now == NULL ? null : after.entryAt(now));
                }),
        after
            .refs()
            .filter(now -> before.findLike(after, now) == NULL)
            .mapToObj(now -> new Change(null, after.entryAt(now))));
  }

  /** Leaves out what both start and end with. The rest pairs up by its place in the heap's list. */
  private static Stream<Change> byPosition(StoredCollection before, StoredCollection after) {
    long shorter = Math.min(before.count(), after.count());
    long head = LongStream.range(0, shorter).takeWhile(i -> areSame(before, i, after, i)).count();
    long tail =
        LongStream.rangeClosed(1, shorter - head)
            .takeWhile(i -> areSame(before, before.count() - i, after, after.count() - i))
            .count();
    long beforeEnd = before.count() - tail;
    long afterEnd = after.count() - tail;
    long shift = head > 0 ? 0 : Math.clamp(after.start() - before.start(), -afterEnd, beforeEnd);
    return LongStream.range(head + Math.min(0, shift), Math.max(beforeEnd, afterEnd + shift))
        .mapToObj(
            i ->
                new Change(
                    i >= head && i < beforeEnd ? before.at(i) : null,
                    i - shift >= head && i - shift < afterEnd ? after.at(i - shift) : null));
  }

  private static boolean areSame(StoredCollection one, long i, StoredCollection other, long j) {
    return areEqual(one.at(i).value(), other.at(j).value());
  }

  /** Compares plain values, of which one may have been widened to a later shape. */
  static boolean areEqual(@Nullable Object one, @Nullable Object other) {
    if (one instanceof Number a && other instanceof Number b && a.getClass() != b.getClass()) {
      return (isFinite(a) && isFinite(b))
          ? exactly(a).compareTo(exactly(b)) == 0
          : !isFinite(a) && !isFinite(b) && Double.compare(a.doubleValue(), b.doubleValue()) == 0;
    } else if (one instanceof List<?> a && other instanceof List<?> b) {
      return a.size() == b.size()
          && IntStream.range(0, a.size()).allMatch(i -> areEqual(a.get(i), b.get(i)));
    } else if (one instanceof Map<?, ?> a && other instanceof Map<?, ?> b) {
      return a.keySet().equals(b.keySet())
          && a.entrySet().stream().allMatch(e -> areEqual(e.getValue(), b.get(e.getKey())));
    }
    return Objects.equals(one, other);
  }

  private static boolean isFinite(Number number) {
    return !(number instanceof Float || number instanceof Double)
        || Double.isFinite(number.doubleValue());
  }

  private static BigDecimal exactly(Number number) {
    return switch (number) {
      case BigDecimal decimal -> decimal;
      case BigInteger integer -> new BigDecimal(integer);
      case Float _, Double _ -> new BigDecimal(number.doubleValue());
      default -> BigDecimal.valueOf(number.longValue());
    };
  }
}
