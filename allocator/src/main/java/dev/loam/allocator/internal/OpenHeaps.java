package dev.loam.allocator.internal;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import java.util.List;

/** Opens, lists and deletes the heaps of a store. */
@SuppressWarnings("DoNotCallSuggester")
public final class OpenHeaps {
  private OpenHeaps() {}

  public static Heap open(Store store, String name, long baseAddress) {
    throw new UnsupportedOperationException();
  }

  public static Heap openAt(Store store, String name, long baseAddress) {
    throw new UnsupportedOperationException();
  }

  public static Heap view(Store store, String name) {
    throw new UnsupportedOperationException();
  }

  public static List<String> names(Store store) {
    throw new UnsupportedOperationException();
  }

  public static boolean delete(Store store, String name) {
    throw new UnsupportedOperationException();
  }
}
