package dev.loam.allocator.collections.internal;

import dev.loam.allocator.Heap;
import java.util.function.IntToLongFunction;

/** Makes several allocations, or none. */
final class AllocationGroup {
  private AllocationGroup() {}

  /** Calls {@code allocator} with each index, and frees the earlier results if one call fails. */
  static long[] all(Heap heap, int count, IntToLongFunction allocator) {
    long[] refs = new long[count];
    int made = 0;
    try {
      for (; made < count; made++) {
        refs[made] = allocator.applyAsLong(made);
      }
      return refs;
    } catch (RuntimeException e) {
      while (made > 0) {
        Types.freeOwned(heap, refs[--made]);
      }
      throw e;
    }
  }
}
