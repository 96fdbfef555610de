package dev.loam.simulation.model;

import dev.loam.allocator.Heap;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** The content of a heap: an allocation for each root. */
public record HeapModel(SortedMap<String, Blob> roots) {
  public static final HeapModel EMPTY = new HeapModel(new TreeMap<>());

  /** Sets a root, or removes it if {@code blob} is null. */
  public HeapModel with(String root, Blob blob) {
    return new HeapModel(World.with(roots, root, blob));
  }

  /** See {@link Blob#watching}. */
  HeapModel watching(HeapModel other) {
    var watched = new TreeMap<>(roots);
    watched.replaceAll((root, blob) -> blob.watching(other.roots.getOrDefault(root, blob)));
    return new HeapModel(watched);
  }

  public boolean matches(Heap heap) {
    Map<String, Long> refs = heap.roots();
    return refs.keySet().equals(roots.keySet())
        && roots.entrySet().stream()
            .allMatch(root -> root.getValue().isAt(heap, refs.get(root.getKey())));
  }
}
