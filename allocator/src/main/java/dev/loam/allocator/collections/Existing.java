package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import java.util.Optional;
import java.util.function.Supplier;

/** Opens a collection without creating it. */
final class Existing {
  private Existing() {}

  /**
   * The lock keeps another thread from deleting the collection between the look and the opening.
   */
  static <T> Optional<T> open(Heap heap, String name, Supplier<T> opener) {
    Supplier<Optional<T>> attempt =
        () -> heap.root(name) == Heap.NULL ? Optional.empty() : Optional.of(opener.get());
    return heap.isReadOnly() ? attempt.get() : heap.locked(attempt);
  }
}
