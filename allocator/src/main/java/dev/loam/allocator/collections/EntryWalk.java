package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.collections.internal.Cursor;
import dev.loam.allocator.collections.internal.Header;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.LongUnaryOperator;
import java.util.function.Supplier;

/**
 * Steps through a map's entries, and fails fast if the map changes. It finds them a run at a time,
 * so that their cache misses overlap. An entry never moves, so a run is good for as long as the map
 * gains and loses nothing.
 */
final class EntryWalk {
  private static final int FIRST_RUN = 4;
  private static final int LONGEST_RUN = 32;

  interface PairVisitor {
    void visit(long first, long second);
  }

  /** Some entries, and a cursor at the one after them. */
  private static final class Run {
    final Header header;
    final long changes;
    final long[] entries;
    final Cursor rest;
    int count;

    Run(HeapMap<?, ?> map, Header header, Cursor cursor, int size) {
      this.header = header;
      this.changes = header.changes();
      this.entries = new long[size];
      this.rest = cursor;
      for (; count < size && cursor.entry() != NULL; cursor.advance()) {
        entries[count++] = cursor.entry();
      }
      for (int i = 0; i < count; i++) {
        map.anchor.steps().prefetch(entries[i]);
        map.entries.prefetchValue(entries[i]);
      }
    }
  }

  private final HeapMap<?, ?> map;
  private Run run;
  private long changes;
  private int next;
  private long last = NULL;

  EntryWalk(HeapMap<?, ?> map) {
    this.map = map;
    this.run =
        map.anchor.step(
            () -> {
              Header header = map.anchor.header();
              return new Run(map, header, map.cursor(header), FIRST_RUN);
            });
    this.changes = run.changes;
  }

  /** Returns an iterator over what {@code decoder} makes of what is copied from each entry. */
  static <S, T> Iterator<T> iterator(
      HeapMap<?, ?> map, LongFunction<S> copier, Function<S, T> decoder) {
    EntryWalk walk = new EntryWalk(map);
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return walk.hasNext();
      }

      @Override
      public T next() {
        return decoder.apply(walk.next(copier));
      }

      @Override
      public void remove() {
        walk.remove();
      }
    };
  }

  boolean hasNext() {
    return next < run.count || run.rest.entry() != NULL;
  }

  /** Goes to the next entry, and returns what {@code copier}, which is a step, makes of it. */
  <S> S next(LongFunction<S> copier) {
    refill();
    long entry = run.entries[next];
    S copy =
        map.anchor.step(
            () -> {
              map.anchor.requireUnchanged(run.header, changes);
              return copier.apply(entry);
            });
    last = entry;
    next++;
    return copy;
  }

  /** Visits two numbers from each of the remaining entries, and makes no object for it. */
  void forEachPair(LongUnaryOperator first, LongUnaryOperator second, PairVisitor visitor) {
    var pair = new long[2];
    Supplier<long[]> step =
        () -> {
          map.anchor.requireUnchanged(run.header, changes);
          pair[0] = first.applyAsLong(run.entries[next]);
          pair[1] = second.applyAsLong(run.entries[next]);
          return pair;
        };
    while (hasNext()) {
      refill();
      var _ = map.anchor.step(step);
      next++;
      visitor.visit(pair[0], pair[1]);
    }
  }

  void remove() {
    map.anchor.run(
        current -> {
          if (last == NULL) {
            throw new IllegalStateException("Call next() before each remove().");
          }
          map.anchor.requireUnchanged(run.header, changes);
          map.discard(current, last);
          last = NULL;
          changes = current.changes();
          run.rest.resume();
        });
  }

  private void refill() {
    if (next == run.count) {
      run = map.anchor.step(this::nextRun);
      next = 0;
    }
  }

  private Run nextRun() {
    map.anchor.requireUnchanged(run.header, changes);
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return new Run(map, run.header, run.rest.copy(), Math.min(4 * run.count, LONGEST_RUN));
  }
}
