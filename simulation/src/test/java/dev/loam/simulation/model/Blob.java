package dev.loam.simulation.model;

import dev.loam.allocator.Heap;
import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * The content of one allocation.
 *
 * @param chunks the parts that were ever stored to, by offset; the rest is zeros
 */
public record Blob(int sizeBytes, SortedMap<Integer, byte[]> chunks) {
  private static final int CHUNK_BYTES = 4096;

  public static Blob zeros(int sizeBytes) {
    return new Blob(sizeBytes, new TreeMap<>());
  }

  public Blob with(int offset, byte[] bytes) {
    var changed = new TreeMap<>(chunks);
    for (int done = 0; done < bytes.length; ) {
      int within = (offset + done) % CHUNK_BYTES;
      int start = offset + done - within;
      int count = Math.min(bytes.length - done, CHUNK_BYTES - within);
      byte[] chunk = chunkAt(start).clone();
      System.arraycopy(bytes, done, chunk, within, count);
      changed.put(start, chunk);
      done += count;
    }
    return new Blob(sizeBytes, changed);
  }

  /** Returns the same content, which is also compared wherever {@code other} was stored to. */
  Blob watching(Blob other) {
    var watched = new TreeMap<>(chunks);
    other.chunks.headMap(sizeBytes).keySet().forEach(start -> watched.put(start, chunkAt(start)));
    return new Blob(sizeBytes, watched);
  }

  /**
   * Compares the chunks that were stored to, and the last. Reading every hole of a large allocation
   * would take most of a run's time, and the store's check verifies that they are zeros.
   */
  boolean isAt(Heap heap, long ref) {
    return heap.sizeOf(ref) == sizeBytes
        && hasChunk(heap, ref, (sizeBytes - 1) / CHUNK_BYTES * CHUNK_BYTES)
        && chunks.keySet().stream().allMatch(start -> hasChunk(heap, ref, start));
  }

  private boolean hasChunk(Heap heap, long ref, int start) {
    byte[] chunk = chunkAt(start);
    return Arrays.equals(chunk, heap.getBytes(ref + start, chunk.length));
  }

  private byte[] chunkAt(int start) {
    byte[] chunk = chunks.get(start);
    return chunk != null ? chunk : new byte[Math.min(CHUNK_BYTES, sizeBytes - start)];
  }
}
