package dev.loam.allocator;

/**
 * Frees what a heap no longer needs, by tracing from its roots or by counting references.
 *
 * <p>Both ways are iterative, hold the writer lock, store nothing in the pages of live objects, and
 * commit or roll back with the heap. Both are all or nothing: if they meet a type that has no
 * tracer, or a reference to no allocation, they throw {@link TracingException} and free nothing.
 */
public interface Collector {
  /**
   * Says where the allocations of a type hold references. Tracers are code, so they are set again
   * each time the heap is opened. A view starts with those of the heap that it came from.
   *
   * @param type from {@link Heap#UNTYPED} to {@link Heap#MAX_USER_TYPE}
   */
  void setTracer(int type, Tracer tracer);

  /** Frees every allocation that no root and no pin leads to, and returns what it freed. */
  Garbage collect();

  /** Returns what {@link #collect()} would free, and changes nothing. It works on a view too. */
  Garbage findLeaks();

  /** Returns an allocation's reference count, which starts at 1. Roots do not alter it. */
  long referenceCount(long ref);

  /** Adds one to an allocation's count, and returns {@code ref}. It ignores {@link Heap#NULL}. */
  long retain(long ref);

  /**
   * Takes one from an allocation's count. At zero it frees the allocation and releases each
   * reference in it. It ignores {@link Heap#NULL}.
   *
   * @return the number of allocations freed
   */
  long release(long ref);

  /**
   * Keeps an allocation, and all that it leads to, from being reclaimed until the pin is closed. If
   * its reference count reaches zero meanwhile, it is freed when the last pin is closed. Pins are
   * not stored. A pin has no more effect once a rollback or a restore has undone its allocation.
   */
  Pin pin(long ref);

  /** A hold on one allocation. */
  interface Pin extends AutoCloseable {
    /** Returns the reference that is held. */
    long ref();

    /** Lets go. A second call does nothing. */
    @Override
    void close();
  }
}
