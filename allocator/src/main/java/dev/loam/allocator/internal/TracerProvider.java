package dev.loam.allocator.internal;

import dev.loam.allocator.Heap;
import dev.loam.allocator.Tracer;
import java.util.Map;

/**
 * Supplies the tracers of Loam's own types. It is found with {@link java.util.ServiceLoader}, so a
 * heap can be collected by a process that has opened none of the structures in it.
 */
public interface TracerProvider {
  /**
   * Returns tracers for types above {@link Heap#MAX_USER_TYPE} and below {@link Heap#REFERENCES}.
   */
  Map<Integer, Tracer> tracers();
}
