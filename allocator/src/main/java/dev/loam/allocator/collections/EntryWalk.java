package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.collections.internal.CodecBinding;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Entries;
import dev.loam.allocator.collections.internal.EntryCursor;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Steps through a map's entries, and fails fast if the map changes. It finds them a run at a time,
 * so that their cache misses overlap. A run is good for as long as the map gains and loses nothing.
 * In a map where a new value can move an entry, a run also keeps the keys to find them again by.
 */
final class EntryWalk {
  private static final int FIRST_RUN = 4;
  private static final int LONGEST_RUN = 32;

  /** Copies from an entry, within a step. */
  interface Copier<S> {
    S copy(CodecBinding binding, long entry);
  }

  interface NumberCopier {
    long copy(CodecBinding binding, long entry);
  }

  interface PairVisitor {
    void visit(long first, long second);
  }

  /** Some entries, and a cursor at the one after them. */
  private final class Run {
    final CollectionHeader header;
    final long changes;
    final long moves;
    final long[] entries;
    final byte @Nullable [][] keys;
    final EntryCursor rest;
    int count;

    Run(CollectionHeader header, EntryCursor cursor, int size) {
      this.header = header;
      this.changes = header.changes();
      this.moves = header.moves();
      this.entries = new long[size];
      this.rest = cursor;
      for (; count < size && cursor.entry() != NULL; cursor.advance()) {
        entries[count++] = cursor.entry();
      }
      Entries layout = header.binding.entries;
      for (int i = 0; i < count; i++) {
        map.anchor.steps().prefetch(entries[i]);
        layout.prefetchValue(entries[i]);
      }
      this.keys = header.binding.movesEntries() ? copyKeys(layout) : null;
    }

    long entry(CollectionHeader now, int index) {
      return now.moves() == moves ? entries[index] : now.binding.index().find(now, key(index));
    }

    /** Returns a cursor at the entry after the run, of which there must be one. */
    EntryCursor rest(CollectionHeader now) {
      EntryCursor cursor = rest.copy();
      if (now.moves() != moves) {
        cursor.seek(now, key(count));
      }
      return cursor;
    }

    /** Finds the place of the entry after the run again, once another has been removed. */
    void resume(CollectionHeader now) {
      if (now.moves() == moves) {
        rest.resume();
      }
    }

    private byte[] key(int index) {
      if (keys == null) {
        throw map.anchor.changedWhileIterated();
      }
      return keys[index];
    }

    private byte[][] copyKeys(Entries layout) {
      var copies = new byte[rest.entry() == NULL ? count : count + 1][];
      for (int i = 0; i < copies.length; i++) {
        copies[i] = layout.key(i < count ? entries[i] : rest.entry());
      }
      return copies;
    }
  }

  private final HeapMap<?, ?> map;
  private Run run;
  private long changes;
  private int next;
  private @Nullable Run lastRun;
  private int last;

  EntryWalk(HeapMap<?, ?> map) {
    this.map = map;
    this.run =
        map.anchor.step(
            () -> {
              CollectionHeader header = map.anchor.header();
              return new Run(header, map.cursor(header), FIRST_RUN);
            });
    this.changes = run.changes;
  }

  /** Returns an iterator over what {@code decoder} makes of what is copied from each entry. */
  static <S, T> Iterator<T> iterator(HeapMap<?, ?> map, Copier<S> copier, Function<S, T> decoder) {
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

  /** Goes to the next entry, and returns what {@code copier} makes of it. */
  <S> S next(Copier<S> copier) {
    refill();
    S copy =
        map.anchor.step(
            () -> {
              CollectionHeader now = map.anchor.requireUnchanged(run.header, changes);
              return copier.copy(now.binding, run.entry(now, next));
            });
    lastRun = run;
    last = next++;
    return copy;
  }

  /** Visits two numbers from each of the remaining entries, and makes no object for it. */
  void forEachPair(NumberCopier first, NumberCopier second, PairVisitor visitor) {
    var pair = new long[2];
    Supplier<long[]> step =
        () -> {
          CollectionHeader now = map.anchor.requireUnchanged(run.header, changes);
          long entry = run.entry(now, next);
          pair[0] = first.copy(now.binding, entry);
          pair[1] = second.copy(now.binding, entry);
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
        now -> {
          if (lastRun == null) {
            throw new IllegalStateException("Call next() before each remove().");
          }
          map.anchor.requireUnchanged(run.header, changes);
          map.discard(now, lastRun.entry(now, last));
          lastRun = null;
          changes = now.changes();
          run.resume(now);
        });
  }

  private void refill() {
    if (next == run.count) {
      run = map.anchor.step(this::nextRun);
      next = 0;
    }
  }

  private Run nextRun() {
    CollectionHeader now = map.anchor.requireUnchanged(run.header, changes);
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return new Run(now, run.rest(now), Math.min(4 * run.count, LONGEST_RUN));
  }
}
