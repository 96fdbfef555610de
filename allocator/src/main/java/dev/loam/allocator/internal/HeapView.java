package dev.loam.allocator.internal;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.space.HeapHeader;
import dev.loam.allocator.space.Words;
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
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A read-only heap over an image, or over nothing if the heap is absent. It is mapped only once it
 * is asked for raw memory, or has been read so much that a mapping is cheaper than copying pages.
 */
final class HeapView extends MappedHeap {
  /** Copying this many pages has taken about as long as mapping will. */
  private static final int MAX_MISSES = 256;

  /** So have this many loads that each check whether their page has changed. */
  private static final int MAX_CHECKED_LOADS = 100_000;

  private final Content content;
  private final ArenaName source;
  private final HeapCollector collector;
  private final Steps steps;
  private final AtomicBoolean hasLetGo = new AtomicBoolean();

  /** The view is mapped once this many pages have been copied. */
  private final long missLimit;

  /** Threads may race to count, as it need not be exact. */
  private int checkedLoadCount;

  /** Where a view's bytes come from. */
  private static final class Content implements Words.Loader {
    final @Nullable CommitPages pages;
    volatile @Nullable Mapping mapping;

    Content(@Nullable CommitPages pages) {
      this.pages = pages;
    }

    @Override
    public long load(long offset, int wordBytes) {
      Mapping mapped = mapping;
      if (mapped != null) {
        return CommitPages.load(mapped.memory(), offset, wordBytes);
      }
      long end = Math.max(HeapHeader.FIRST_REF, pages == null ? 0 : pages.sizeBytes);
      Objects.checkFromIndexSize(offset, wordBytes, end);
      return pages == null ? 0 : pages.load(offset, wordBytes);
    }
  }

  private HeapView(
      Store store,
      String name,
      ArenaName source,
      Words words,
      long baseAddress,
      Tracers tracers,
      boolean mapsWhenBusy) {
    super(store, name, null, words, baseAddress, tracers.copy());
    this.content = (Content) requireNonNull(words.loader());
    this.source = source;
    this.collector = new HeapCollector(this, new Pins());
    CommitPages pages = content.pages;
    this.missLimit =
        pages != null && mapsWhenBusy ? pages.missCount() + MAX_MISSES : Long.MAX_VALUE;
    this.isIndirect = true;
    this.steps = Steps.ofView(this, pages == null ? null : pages.loan);
  }

  /** Returns a view of a heap's last durable commit. */
  static HeapView ofLastCommit(Store store, String name, Tracers tracers) {
    Headroom.ensure();
    ArenaName source = OpenHeaps.arenaName(name);
    Image image = pin(Stores.engineOf(store), source);
    if (image != null) {
      return of(store, name, image, tracers);
    }
    var words = wordsOf(null, OpenHeaps.where(store, source));
    return new HeapView(store, name, source, words, 0, tracers, false);
  }

  /** Returns a view that owns {@code image}, whose first page it verifies. */
  static HeapView of(Store store, String name, Image image, Tracers tracers) {
    try {
      String where = OpenHeaps.where(store, image.name());
      long base = HeapHeader.read(image, where).baseAddress();
      var words = wordsOf(new CommitPages(image, null), where);
      return new HeapView(store, name, image.name(), words, base, tracers, true);
    } catch (Throwable failure) {
      image.close();
      throw failure;
    }
  }

  /**
   * Returns another view of a live heap's commit. The caller keeps the commit retained meanwhile.
   */
  static HeapView sharing(LiveHeap heap, CommitPages pages, boolean mapsWhenBusy) {
    var view =
        new HeapView(
            heap.store(),
            heap.name(),
            pages.image.name(),
            wordsOf(pages, heap.where),
            heap.baseAddress().orElse(0),
            heap.tracers,
            mapsWhenBusy);
    if (!pages.tryRetain()) {
      throw new AssertionError("The caller holds the commit.");
    }
    return view;
  }

  /** Maps the view now, at the heap's fixed address if it has one. Closes the view on failure. */
  HeapView mappedAtBase() {
    try {
      var _ = map(baseAddress().orElse(0));
      return this;
    } catch (Throwable failure) {
      close();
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
      return ofLastCommit(store(), name(), tracers);
    }
    Image again = pin(engine, source);
    if (again == null) {
      throw new StoreException(
          where + " was deleted, so it has no further views. This one stays whole.");
    }
    return of(store(), name(), again, tracers);
  }

  @Override
  public void close() {
    Headroom.ensureStack();
    markClosed();
    if (hasLetGo.getAndSet(true)) {
      return;
    }
    Mapping mapped;
    synchronized (content) { // Waits for a mapping that is being made.
      mapped = content.mapping;
    }
    if (mapped != null) {
      mapped.close();
    }
    if (content.pages != null) {
      content.pages.release();
    }
  }

  @Override
  Mapping mapping() {
    Mapping mapped = content.mapping;
    return mapped != null ? mapped : map(0);
  }

  @Override
  @Nullable CommitPages detour() {
    ensureOpen();
    CommitPages pages = content.pages;
    if (pages != null && content.mapping == null && !isWorthMapping(pages)) {
      return pages;
    }
    var _ = mapping();
    return null;
  }

  @Override
  MappedHeap shown() {
    return this;
  }

  @Override
  void beforeStore() {
    throw readOnly();
  }

  @Override
  void beforeRawUse() {}

  @Override
  void beforeLock() {}

  @Override
  Steps steps() {
    return steps;
  }

  @Override
  String closedMessage() {
    return where + ": this view of it is closed. Take another, or read it before closing it.";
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

  private boolean isWorthMapping(CommitPages pages) {
    if (missLimit == Long.MAX_VALUE || pages.isBorrowed()) {
      return false;
    }
    return pages.missCount() >= missLimit
        || (pages.loan != null && ++checkedLoadCount > MAX_CHECKED_LOADS);
  }

  private Mapping map(long address) {
    synchronized (content) {
      ensureOpen();
      Mapping mapped = content.mapping;
      if (mapped == null) {
        CommitPages pages = content.pages;
        mapped =
            pages == null || pages.sizeBytes < HeapHeader.FIRST_REF
                ? Zeros.INSTANCE
                : pages.image.map(address);
        resized(mapped, pages == null ? 0 : pages.sizeBytes);
        content.mapping = mapped;
        isIndirect = false;
        steps.noteMapped();
      }
      return mapped;
    }
  }

  private static Words wordsOf(@Nullable CommitPages pages, String where) {
    return new Words(MemorySegment.NULL, null, new Content(pages), where);
  }

  /** Stands in for the mapping of an empty heap: a header of zeros, and no data. */
  private record Zeros(MemorySegment memory) implements Mapping {
    static final Zeros INSTANCE =
        new Zeros(Arena.ofAuto().allocate(HeapHeader.FIRST_REF).asReadOnly());

    @Override
    public void advise(long offset, long sizeBytes, AccessHint hint) {}

    @Override
    public void prepare(long offset, long sizeBytes, boolean forWriting) {}

    @Override
    public void close() {}
  }
}
