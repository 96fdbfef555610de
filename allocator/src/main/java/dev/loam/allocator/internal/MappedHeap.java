package dev.loam.allocator.internal;

import static dev.loam.arena.spi.Engine.MAX_ARENA_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.HeapStatistics;
import dev.loam.allocator.space.Allocations;
import dev.loam.allocator.space.Census;
import dev.loam.allocator.space.HeapHeader;
import dev.loam.allocator.space.Roots;
import dev.loam.allocator.space.Words;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.WriterLock;
import java.lang.foreign.MemorySegment;
import java.util.OptionalLong;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a live heap and a view have in common: everything that only reads. */
abstract class MappedHeap extends HeapMemory {
  /** How much of an allocation {@link #segment} makes reachable for a system call. */
  private static final long PREPARED_BYTES = 64L * WINDOW_BYTES;

  final Engine engine;
  final WriterLock lock = new WriterLock();
  final Words words;
  final HeapHeader header;
  final Allocations allocations;
  final Roots roots;
  final Tracers tracers;

  final Reshaping reshaping = new Reshaping();
  final Handles handles = new Handles();

  private final Store store;
  private final String name;
  private final long baseAddress;
  private volatile boolean closed;

  /**
   * No byte equals this. The compiler cannot know that, so comparing a loaded byte with this field
   * keeps the load from being optimised away.
   */
  @SuppressWarnings("FieldCanBeFinal")
  private int noByte = Integer.MAX_VALUE;

  /** How many walks and traces are under way, during which nothing may be allocated or freed. */
  int walkDepth;

  MappedHeap(
      Store store,
      String name,
      @Nullable PagedArena writable,
      Words words,
      long baseAddress,
      Tracers tracers) {
    super(writable, words.where());
    this.store = store;
    this.name = name;
    this.baseAddress = baseAddress;
    this.tracers = tracers;
    this.engine = Stores.engineOf(store);
    this.words = words;
    this.header = new HeapHeader(words);
    this.allocations = new Allocations(words);
    this.roots = new Roots(allocations);
  }

  @Override
  public abstract HeapCollector collector();

  /** Returns this heap if it may be changed, and throws otherwise. */
  abstract LiveHeap live();

  /** Called before waiting for the writer lock. Throws if this thread may not take it. */
  abstract void beforeLock();

  abstract String closedMessage();

  abstract Steps steps();

  @Override
  public final Store store() {
    return store;
  }

  @Override
  public final String name() {
    return name;
  }

  @Override
  public final long allocate(long sizeBytes) {
    return allocate(sizeBytes, UNTYPED);
  }

  @Override
  public final boolean isAllocated(long ref) {
    return ask(heap -> heap.allocations.find(ref) != Allocations.NOWHERE);
  }

  @Override
  public final long sizeOf(long ref) {
    MappedHeap shown = shown();
    try {
      shown.ensureWhole();
      return shown.allocations.sizeAt(shown.allocations.require(ref));
    } catch (RuntimeException e) {
      return ask(heap -> heap.allocations.sizeAt(heap.allocations.require(ref)));
    }
  }

  @Override
  public final int typeOf(long ref) {
    MappedHeap shown = shown();
    try {
      shown.ensureWhole();
      return shown.allocations.typeAt(shown.allocations.require(ref));
    } catch (RuntimeException e) {
      return ask(heap -> heap.allocations.typeAt(heap.allocations.require(ref)));
    }
  }

  @Override
  public final MemorySegment segment(long ref) {
    MemorySegment segment = slice(ref, sizeOf(ref));
    // A window is mapped at the first load from it, but not when the kernel makes that load. So
    // touch each window before a system call can.
    long end = Math.min(segment.byteSize(), PREPARED_BYTES);
    for (long at = 0; at < end; at = ((ref + at) | (WINDOW_BYTES - 1)) + 1 - ref) {
      if (segment.get(JAVA_BYTE, at) == noByte) {
        throw new AssertionError();
      }
    }
    if (writable != null && shown() == this) {
      writable.openToKernel(ref, end);
    }
    return segment;
  }

  @Override
  public final long root(String rootName) {
    ArenaName.requireFits(rootName, ArenaName.MAX_USER_CHARS);
    return ask(heap -> heap.roots.get(rootName));
  }

  @Override
  public final SortedMap<String, Long> roots() {
    return ask(
        heap -> {
          var all = new TreeMap<String, Long>();
          heap.roots.forEach(all::put);
          return all;
        });
  }

  @Override
  public final long lastEvent() {
    return ask(heap -> heap.header.lastEvent());
  }

  @Override
  public final long sizeBytes() {
    return ask(heap -> heap.header.sizeBytes());
  }

  @Override
  public final long usedBytes() {
    return ask(heap -> heap.header.sizeBytes() - heap.header.freeBytes());
  }

  @Override
  public final HeapStatistics statistics() {
    return shown().locked(() -> ask(heap -> Census.of(heap.allocations)));
  }

  @Override
  public final void walk(LongConsumer visitor) {
    requireNonNull(visitor, "visitor");
    MappedHeap shown = shown();
    shown.standingStill(returningNull(() -> shown.allocations.forEach(visitor)));
  }

  @Override
  public final void locked(Runnable action) {
    locked(returningNull(action));
  }

  @Override
  public final <T extends @Nullable Object> T locked(Supplier<T> action) {
    beforeLock();
    if (!lock.isMine()) {
      return lock.holding(() -> locked(action));
    }
    ensureWhole();
    return action.get();
  }

  @Override
  public final void write(Runnable action) {
    write(returningNull(action));
  }

  @Override
  public final OptionalLong baseAddress() {
    return baseAddress == 0 ? OptionalLong.empty() : OptionalLong.of(baseAddress);
  }

  @Override
  public final long toPointer(long ref) {
    long base = requireBase();
    return ref == NULL ? 0 : base + requireInside(ref, "reference", ref);
  }

  @Override
  public final long fromPointer(long pointer) {
    long base = requireBase();
    return pointer == 0 ? NULL : requireInside(pointer - base, "pointer", pointer);
  }

  @Override
  public final String toString() {
    return where;
  }

  @Override
  final void ensureOpen() {
    engine.ensureOpen();
    if (closed) {
      throw new IllegalStateException(closedMessage());
    }
  }

  final boolean isClosed() {
    return closed;
  }

  /** Returns whether neither the heap nor its store is closed. */
  final boolean isUsable() {
    try {
      ensureOpen();
      return true;
    } catch (IllegalStateException closedOne) {
      return false;
    }
  }

  final void markClosed() {
    closed = true;
  }

  /** Runs a step under the writer lock, even if the heap is closed or torn. */
  final void holding(Runnable step) {
    beforeLock();
    lock.holding(returningNull(step));
  }

  /** Runs callers' code under the writer lock, and keeps it from changing what is allocated. */
  final <T extends @Nullable Object> T standingStill(Supplier<T> action) {
    return locked(
        () -> {
          walkDepth++;
          try {
            return action.get();
          } finally {
            walkDepth--;
          }
        });
  }

  /** Translates a failure in the allocator's structures into the exception for the caller. */
  final RuntimeException explain(RuntimeException failure) {
    ensureOpen();
    return failure instanceof IndexOutOfBoundsException stray ? words.strayed(stray) : failure;
  }

  static Supplier<@Nullable Void> returningNull(Runnable action) {
    requireNonNull(action, "action");
    return () -> {
      action.run();
      return null;
    };
  }

  /** Looks something up in the allocator's structures, as this thread sees them. */
  private <T> T ask(Function<MappedHeap, T> question) {
    MappedHeap shown = shown();
    shown.ensureWhole();
    try {
      return shown.reshaping.read(() -> question.apply(shown));
    } catch (RuntimeException e) {
      throw shown.explain(e);
    }
  }

  private long requireBase() {
    ensureOpen();
    if (baseAddress == 0) {
      throw new IllegalStateException(
          where
              + " has no fixed base address, so no pointer into it lasts. Create it with Heap.at.");
    }
    return baseAddress;
  }

  private long requireInside(long ref, String what, long given) {
    if (ref < HeapHeader.FIRST_REF || ref > MAX_ARENA_BYTES) {
      throw new IllegalArgumentException(
          "%s: the %s 0x%x does not lead into this heap.".formatted(where, what, given));
    }
    return ref;
  }
}
