package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.collections.internal.Cursor;
import dev.loam.allocator.collections.internal.Header;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.LongFunction;

/** Steps through the references of a map's entries, and fails fast if the map changes. */
final class EntryWalk {
  private final HeapMap<?, ?> map;
  private final Header header;
  private final Cursor cursor;
  private long changes;
  private long last = NULL;

  EntryWalk(HeapMap<?, ?> map) {
    this.map = map;
    this.header = map.anchor.header();
    this.changes = header.changes();
    this.cursor = map.cursor(header);
  }

  /** Returns an iterator over what {@code reader} makes of each entry. */
  static <T> Iterator<T> iterator(HeapMap<?, ?> map, LongFunction<T> reader) {
    EntryWalk walk = new EntryWalk(map);
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return walk.hasNext();
      }

      @Override
      public T next() {
        return reader.apply(walk.next());
      }

      @Override
      public void remove() {
        walk.remove();
      }
    };
  }

  boolean hasNext() {
    return cursor.entry() != NULL;
  }

  long next() {
    map.anchor.requireUnchanged(header, changes);
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    last = cursor.entry();
    cursor.advance();
    return last;
  }

  void remove() {
    map.anchor.run(
        current -> {
          if (last == NULL) {
            throw new IllegalStateException("Call next() before each remove().");
          }
          map.anchor.requireUnchanged(header, changes);
          map.discard(current, last);
          last = NULL;
          changes = current.changes();
          cursor.resume();
        });
  }
}
