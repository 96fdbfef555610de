package dev.loam.snapshot.machine;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapLongLongMap;
import java.lang.foreign.MemorySegment;
import java.util.Map;
import java.util.TreeMap;

/** A state that depends on every event and on their order. An event is one number. */
final class Ledger {
  /** These fail after they have changed the heap. */
  static final long THROWS = -1;

  static final long OVERFLOWS = -2;
  static final long HALTS = -3;

  private static final long CHAIN_KEY = -1;

  private Ledger() {}

  static MemorySegment event(long value) {
    return MemorySegment.ofArray(new long[] {value});
  }

  static long valueOf(Event event) {
    return event.segment().get(JAVA_LONG, 0);
  }

  static void apply(Heap heap, Event event) {
    long value = valueOf(event);
    apply(HeapLongLongMap.of(heap, "ledger"), value);
    if (value == THROWS) {
      throw new IllegalArgumentException("refused");
    } else if (value == OVERFLOWS) {
      allocateForEver(heap);
    } else if (value == HALTS) {
      Runtime.getRuntime().halt(9);
    }
  }

  private static void apply(Map<Long, Long> state, long value) {
    long chain = state.getOrDefault(CHAIN_KEY, 0L) * 0x9E37_79B9_7F4A_7C15L + value + 1;
    state.put(CHAIN_KEY, chain);
    if (value % 5 == 4) {
      state.remove(chain >>> 52);
    } else {
      state.put(chain >>> 52, value);
    }
  }

  @SuppressWarnings("InfiniteRecursion")
  private static void allocateForEver(Heap heap) {
    heap.putLong(heap.allocate(16), 1);
    allocateForEver(heap);
  }

  static Map<Long, Long> stateOf(Heap heap) {
    return heap.root("ledger") == Heap.NULL
        ? Map.of()
        : new TreeMap<>(HeapLongLongMap.of(heap, "ledger"));
  }

  /** Returns the state after the events 1 to {@code last}, worked out with no store. */
  static Map<Long, Long> stateAfter(long last) {
    var state = new TreeMap<Long, Long>();
    for (long value = 1; value <= last; value++) {
      apply(state, value);
    }
    return state;
  }
}
