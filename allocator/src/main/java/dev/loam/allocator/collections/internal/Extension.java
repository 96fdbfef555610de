package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;

/**
 * What a header has no room for: an array of references, to the bytes of a {@link Description} and
 * then to the header of each secondary index.
 */
final class Extension {
  private Extension() {}

  /** Allocates an extension that takes over these indexes. On failure, they are left alone. */
  static long create(Heap heap, Description description, long[] indexes) {
    byte[] bytes = description.encode();
    long[] parts =
        AllocationGroup.all(
            heap,
            2,
            i ->
                i == 0
                    ? heap.allocate(slotOffset(indexes.length), Types.PARTS)
                    : heap.allocate(bytes.length, Heap.LEAF));
    heap.putBytes(parts[1], bytes);
    heap.putLong(parts[0], parts[1]);
    for (int i = 0; i < indexes.length; i++) {
      heap.putLong(parts[0] + slotOffset(i), indexes[i]);
    }
    return parts[0];
  }

  static Description description(Heap heap, long extension, Kind kind) {
    long bytes = heap.getLong(extension);
    return Description.decode(kind, heap.getBytes(bytes, Math.toIntExact(heap.sizeOf(bytes))));
  }

  static long slotOffset(int indexPosition) {
    return (indexPosition + 1L) * Long.BYTES;
  }

  /** Frees an extension, unless it is NULL, but none of its indexes. */
  static void free(Heap heap, long extension) {
    if (extension != NULL) {
      heap.free(heap.getLong(extension));
      heap.free(extension);
    }
  }
}
