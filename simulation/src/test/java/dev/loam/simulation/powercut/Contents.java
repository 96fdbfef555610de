package dev.loam.simulation.powercut;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapHashMap;
import dev.loam.allocator.collections.HeapLongList;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.allocator.collections.HeapSortedMap;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What a commit changes: either the objects of a heap, or plain Java ones that model them. */
record Contents(
    Map<String, String> hashed,
    Map<String, String> sorted,
    Map<Long, Long> counts,
    Map<Long, String> ballast,
    List<Long> history,
    Memory memory) {
  static final int AREA_BYTES = 1 << 20;

  /** An allocation, named for how it is written. */
  enum Area {
    /** No segment over it is ever handed out. */
    PUT,
    STORED,
    MIXED
  }

  /** The areas. Offsets need no alignment. */
  interface Memory {
    void putLong(Area area, int offset, long value);

    void putBytes(Area area, int offset, byte[] bytes);

    MemorySegment segment(Area area);

    byte[] bytes(Area area);
  }

  /** Returns the model of a heap that has had this many commits. */
  static Contents after(long commitCount) {
    var model =
        new Contents(
            new HashMap<>(),
            new TreeMap<>(),
            new HashMap<>(),
            new HashMap<>(),
            new ArrayList<>(),
            new PlainMemory());
    for (long number = 1; number <= commitCount; number++) {
      Change.apply(number, model);
    }
    return model;
  }

  /** In a writable heap, this creates the collections that are absent. */
  static Contents of(Heap heap) {
    return new Contents(
        HeapHashMap.of(heap, "hashed", Codecs.STRING, Codecs.STRING),
        HeapSortedMap.of(heap, "sorted", Codecs.STRING, Codecs.STRING),
        HeapLongLongMap.of(heap, "counts"),
        HeapHashMap.of(heap, "ballast", Codecs.LONG, Codecs.STRING),
        HeapLongList.of(heap, "history"),
        new HeapMemory(heap));
  }

  private record HeapMemory(Heap heap) implements Memory {
    @Override
    public void putLong(Area area, int offset, long value) {
      heap.putLong(ref(area) + offset, value);
    }

    @Override
    public void putBytes(Area area, int offset, byte[] bytes) {
      heap.putBytes(ref(area) + offset, bytes);
    }

    @Override
    public MemorySegment segment(Area area) {
      return heap.segment(ref(area));
    }

    @Override
    public byte[] bytes(Area area) {
      long ref = heap.root(area.name());
      return ref == Heap.NULL ? new byte[AREA_BYTES] : heap.getBytes(ref, AREA_BYTES);
    }

    private long ref(Area area) {
      if (heap.root(area.name()) == Heap.NULL) {
        heap.setRoot(area.name(), heap.allocate(AREA_BYTES, Heap.LEAF));
      }
      return heap.root(area.name());
    }
  }

  private static final class PlainMemory implements Memory {
    private final Map<Area, MemorySegment> areas = new EnumMap<>(Area.class);

    @Override
    public void putLong(Area area, int offset, long value) {
      segment(area).set(JAVA_LONG_UNALIGNED, offset, value);
    }

    @Override
    public void putBytes(Area area, int offset, byte[] bytes) {
      MemorySegment.copy(bytes, 0, segment(area), JAVA_BYTE, offset, bytes.length);
    }

    @Override
    public MemorySegment segment(Area area) {
      return areas.computeIfAbsent(area, _ -> MemorySegment.ofArray(new byte[AREA_BYTES]));
    }

    @Override
    public byte[] bytes(Area area) {
      return segment(area).toArray(JAVA_BYTE);
    }
  }
}
