package dev.loam.allocator.internal;

import dev.loam.allocator.Heap;
import dev.loam.allocator.space.Header;
import dev.loam.arena.AccessHint;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Mapping;
import dev.loam.arena.spi.Stores;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A read-only heap over an image, or over nothing if the heap is absent. */
final class HeapView extends MappedHeap {
  private final @Nullable Image image;
  private final ArenaName source;
  private final HeapCollector collector;

  private HeapView(
      Store store,
      String name,
      ArenaName source,
      @Nullable Image image,
      Mapping mapping,
      long baseAddress,
      Tracers tracers) {
    super(
        store,
        name,
        OpenHeaps.where(store, source),
        mapping,
        image == null ? 0 : image.sizeBytes(),
        baseAddress,
        tracers.copy());
    this.image = image;
    this.source = source;
    this.collector = new HeapCollector(this, new Pins());
  }

  /**
   * Returns a view of a heap's last commit, at its fixed address if it has one and {@code atBase}.
   */
  static HeapView ofLastCommit(Store store, String name, Tracers tracers, boolean atBase) {
    Headroom.ensure();
    ArenaName source = OpenHeaps.arenaName(name);
    Image image = pin(Stores.engineOf(store), source);
    return image == null
        ? new HeapView(store, name, source, null, Zeros.INSTANCE, 0, tracers)
        : of(store, name, image, tracers, atBase);
  }

  /** Returns a view that owns {@code image}. */
  static HeapView of(Store store, String name, Image image, Tracers tracers, boolean atBase) {
    try {
      long base = Header.read(image, OpenHeaps.where(store, image.name())).baseAddress();
      Mapping mapping =
          image.sizeBytes() < Header.FIRST_REF ? Zeros.INSTANCE : image.map(atBase ? base : 0);
      return new HeapView(store, name, image.name(), image, mapping, base, tracers);
    } catch (Throwable failure) {
      image.close();
      throw failure;
    }
  }

  static @Nullable Image pin(Engine engine, ArenaName name) {
    return engine.atomically(() -> engine.find(name).map(_ -> engine.pin(name))).orElse(null);
  }

  @Override
  public Heap view() {
    ensureOpen();
    if (source.kind().equals(OpenHeaps.KIND)) {
      return ofLastCommit(store(), name(), tracers, false);
    }
    Image again = pin(engine, source);
    if (again == null) {
      throw new StoreException(
          where + " was deleted, so it has no further views. This one stays whole.");
    }
    return of(store(), name(), again, tracers, false);
  }

  @Override
  public void close() {
    if (image != null) {
      image.close();
    }
    markClosed();
  }

  @Override
  public HeapCollector collector() {
    return collector;
  }

  @Override
  public boolean isReadOnly() {
    return true;
  }

  @Override
  public long generation() {
    return 0;
  }

  @Override
  public long dirtyPageCount() {
    ensureOpen();
    return 0;
  }

  @Override
  void mend() {
    throw new AssertionError("Nothing changes a view, so nothing tears it.");
  }

  @Override
  LiveHeap live() {
    throw readOnly();
  }

  @Override
  public long allocate(long sizeBytes, int type) {
    throw readOnly();
  }

  @Override
  public long reallocate(long ref, long sizeBytes) {
    throw readOnly();
  }

  @Override
  public void free(long ref) {
    throw readOnly();
  }

  @Override
  public void setRoot(String name, long ref) {
    throw readOnly();
  }

  @Override
  public void setLastEvent(long number) {
    throw readOnly();
  }

  @Override
  public void commit() {
    throw readOnly();
  }

  @Override
  public CompletableFuture<Void> commitAsync() {
    throw readOnly();
  }

  @Override
  public void rollback() {
    throw readOnly();
  }

  @Override
  public <T extends @Nullable Object> T write(Supplier<T> action) {
    throw readOnly();
  }

  /** Stands in for the mapping of an empty heap: a header of zeros, and nothing to reach. */
  private record Zeros(MemorySegment memory) implements Mapping {
    static final Zeros INSTANCE = new Zeros(Arena.ofAuto().allocate(Header.FIRST_REF).asReadOnly());

    @Override
    public void advise(long offset, long sizeBytes, AccessHint hint) {}

    @Override
    public void prepare(long offset, long sizeBytes, boolean forWriting) {}

    @Override
    public void close() {}
  }
}
