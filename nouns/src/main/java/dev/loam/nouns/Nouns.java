package dev.loam.nouns;

import dev.loam.allocator.Heap;
import java.util.Optional;

/**
 * The nouns in one heap. They commit and roll back with it, and {@code heap.collector().collect()}
 * frees those that no root leads to. They share their parts without counting, so never free or
 * release one.
 *
 * <p>Nouns take the allocation types from {@link #FIRST_TYPE} to {@link Heap#MAX_USER_TYPE}, which
 * the rest of the heap must leave to them.
 */
public final class Nouns {
  /** The lowest of the three allocation types that nouns take. */
  public static final int FIRST_TYPE = Heap.MAX_USER_TYPE - 2;

  private final Heap heap;
  private final NounMemory memory;

  private Nouns(Heap heap) {
    this.heap = heap;
    memory = new NounMemory(heap);
  }

  /** Returns the nouns of a heap or a view, and tells its collector how to trace them. */
  public static Nouns of(Heap heap) {
    var nouns = new Nouns(heap);
    nouns.memory.setTracers();
    return nouns;
  }

  /**
   * Returns a handle on the noun that a root holds, or nothing if there is no such root.
   *
   * @throws IllegalArgumentException if the root holds something other than a noun
   */
  public Optional<Noun> get(String root) {
    return heap.locked(
        () -> {
          long ref = heap.root(root);
          if (ref != Heap.NULL && !isNoun(ref)) {
            throw new IllegalArgumentException(
                "%s has something other than a noun under root \"%s\"; name another root."
                    .formatted(memory.where(), root));
          }
          return ref == Heap.NULL ? Optional.empty() : Optional.of(memory.readBox(ref));
        });
  }

  /**
   * Does {@link #copyIn} and points a root at the copy, without committing.
   *
   * @return a handle on the copy
   */
  public Noun put(String root, Noun noun) {
    return heap.locked(
        () -> {
          long ref = copyIn(noun);
          heap.setRoot(root, ref);
          return memory.readBox(ref);
        });
  }

  /**
   * Copies a noun into the heap, under the writer lock. Parts that the noun shares are copied once.
   * Parts that are here already are not visited: handles on this heap, handles on a view, snapshot
   * or fork whose noun this heap also holds, and transient nouns that were last copied here. All
   * else is copied, so the result never refers to another heap.
   *
   * @return a reference for a root, a pin, or a traced field of the application's own
   * @throws IllegalStateException if a handle that must be read has lost its noun; what was copied
   *     until then is garbage
   */
  public long copyIn(Noun noun) {
    return heap.locked(() -> memory.writeBox(new CopyIn(memory).fold(noun)));
  }

  /** Returns whether a reference is one that {@link #copyIn} gave. */
  public boolean isNoun(long ref) {
    return memory.isBox(ref);
  }

  /**
   * Returns a handle on the noun at a reference.
   *
   * @throws IllegalArgumentException unless {@link #isNoun} holds
   */
  public Noun at(long ref) {
    if (!isNoun(ref)) {
      throw new IllegalArgumentException(
          "%s has no noun at reference %d.".formatted(memory.where(), ref));
    }
    return memory.readBox(ref);
  }
}
