package dev.loam.arena.internal.mapping;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Mapping;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.agrona.collections.IntArrayList;

/** Reads a copy of an arena that nothing changes. */
public final class PinnedImage implements Image {
  private final Mappings mappings;
  private final StoreState state;
  private final ArenaRecord copy;
  private final ArenaInfo source;
  private final Runnable unpin;
  private final List<MappedArena> views = new ArrayList<>();
  private final AtomicBoolean isClosed = new AtomicBoolean();

  /** One for being open, and one for each call that is reading. */
  private final AtomicInteger userCount = new AtomicInteger(1);

  private volatile boolean hasMapped;

  /** Makes the image. {@code unpin} lets go of the copy, once no call is reading it. */
  public PinnedImage(Mappings mappings, StoreState state, ArenaRecord copy, Runnable unpin) {
    this.mappings = mappings;
    this.state = state;
    this.copy = copy;
    this.source = copy.info();
    this.unpin = unpin;
  }

  @Override
  public ArenaName name() {
    return source.name();
  }

  @Override
  public boolean isTape() {
    return source.isTape();
  }

  @Override
  public long sizeBytes() {
    return source.sizeBytes();
  }

  @Override
  public byte[] label() {
    return source.label();
  }

  @Override
  public void read(long offset, MemorySegment target) {
    Objects.checkFromIndexSize(offset, target.byteSize(), Long.MAX_VALUE);
    ensureOpen();
    long storedBytes = Math.clamp(sizeBytes() - offset, 0, target.byteSize());
    try (Scratchpad pad = Scratchpad.borrow()) {
      for (long done = 0; done < storedBytes; ) {
        long at = offset + done;
        int window = (int) (at / WINDOW_BYTES);
        int page = (int) (at % WINDOW_BYTES / PAGE_BYTES);
        long skipped = at % PAGE_BYTES;
        long wanted = Math.ceilDiv(skipped + storedBytes - done, PAGE_BYTES);
        int count = (int) Math.min(wanted, Math.min(Scratchpad.BLOCKS, Leaf.PAGES - page));
        reading(() -> readPages(window, page, count, pad));
        long sizeBytes = Math.min((long) count * PAGE_BYTES - skipped, storedBytes - done);
        MemorySegment.copy(pad.bytes(), skipped, target, done, sizeBytes);
        done += sizeBytes;
      }
    }
    target.asSlice(storedBytes).fill((byte) 0);
  }

  @Override
  public void readUnverified(long page, byte[] target) {
    int window = (int) (page / Leaf.PAGES);
    int first = (int) (page % Leaf.PAGES);
    try (Scratchpad pad = Scratchpad.borrow()) {
      MemorySegment content = pad.bytes().asSlice(0, PAGE_BYTES);
      reading(
          () -> {
            state.blocks().read(state.leaf(copy, window), first, content);
            copy.layers().apply(window, first, content);
            return content;
          });
      MemorySegment.copy(content, JAVA_BYTE, 0, target, 0, PAGE_BYTES);
    }
  }

  @Override
  public void forEachRun(IntPredicate isWanted, Consumer<ByteRange> action) {
    var windows = new IntArrayList();
    reading(
        () -> {
          state.nodes().walk(copy.tree(), (ref, level, window) -> level > 0 || windows.add(window));
          return withPending(windows, copy.layers().list());
        });
    emitRuns(
        windows.stream().filter(isWanted::test).toList(), this::dataPages, sizeBytes(), action);
  }

  @Override
  public void forEachDifference(Image otherImage, Consumer<ByteRange> action) {
    if (!(otherImage instanceof PinnedImage other)
        || !other.mappings.equals(mappings)
        || isTape()
        || other.isTape()) {
      throw new IllegalArgumentException("Only paged images of one store can be compared.");
    }
    var windows = new IntArrayList();
    readingWith(
        other,
        () -> {
          state
              .nodes()
              .forEachDifferentWindow(
                  copy.tree(), other.state.nodes(), other.copy.tree(), windows::addInt);
          return withPending(windows, unlikeLayers(other));
        });
    long endBytes = Math.max(sizeBytes(), other.sizeBytes());
    var _ =
        other.using(
            () -> {
              emitRuns(windows, window -> differentPages(other, window), endBytes, action);
              return endBytes;
            });
  }

  @Override
  public Mapping map(long baseAddress) {
    return mappings
        .locks()
        .inTurn(
            () -> {
              hasMapped = true; // First, so that closing either waits for this or refuses it.
              ensureOpen();
              var request =
                  new Mappings.Request(
                      Region.Mode.READ_ONLY, baseAddress, Math.max(1, sizeBytes()), null, false);
              views.removeIf(MappedArena::isClosed);
              views.add(
                  mappings.open(
                      copy, request, region -> new MappedArena(mappings, region, state, copy)));
              return views.getLast();
            });
  }

  @Override
  public void close() {
    if (!mappings.locks().isMyTurn()) {
      Headroom.ensureStack();
    }
    Runnable unmap = () -> views.forEach(MappedArena::unmap);
    if (!isClosed.getAndSet(true)) {
      if (hasMapped) {
        mappings.locks().goOnInTurn(unmap);
      }
      leave();
    }
  }

  private MemorySegment readPages(int window, int page, int count, Scratchpad pad) {
    int damaged =
        state.blocks().readAndVerify(copy, state.leaf(copy, window), window, page, count, pad);
    if (damaged >= 0) {
      throw state.blocks().damage(copy, window, damaged);
    }
    MemorySegment pages = pad.bytes().asSlice(0, (long) count * PAGE_BYTES);
    copy.layers().apply(window, page, pages);
    return pages;
  }

  private BitSet dataPages(int window) {
    Leaf leaf = state.leaf(copy, window);
    BitSet pages = Layers.pagesOf(copy.layers().list(), window);
    try (Scratchpad pad = Scratchpad.borrow()) {
      for (int page = 0; page < Leaf.PAGES; page++) {
        // The layers may have zeroed it, or changed it only after this image was made.
        boolean mayBeZero =
            pages.get(page)
                && (!leaf.hasData(page)
                    || copy.layers().zeroes(copy.layers().count(), window, page));
        pages.set(
            page,
            pages.get(page)
                ? !mayBeZero || !isZeroOverZeros(window, page, pad)
                : leaf.hasData(page));
      }
    }
    return pages;
  }

  private boolean isZeroOverZeros(int window, int page, Scratchpad pad) {
    MemorySegment content = pad.bytes().asSlice(0, PAGE_BYTES).fill((byte) 0);
    copy.layers().apply(window, page, content);
    return content.mismatch(NativeBuffer.ZEROS.asSlice(0, PAGE_BYTES)) < 0;
  }

  /** Returns the layers of both images but for the oldest, as far as they are the same in both. */
  private List<Layer> unlikeLayers(PinnedImage other) {
    List<Layer> mine = copy.layers().list();
    List<Layer> theirs = other.copy.layers().list();
    int same = 0;
    while (same < Math.min(mine.size(), theirs.size())
        && mine.get(same).equals(theirs.get(same))
        && copy.layers().hasWhole(mine.get(same))
        && other.copy.layers().hasWhole(mine.get(same))) {
      same++;
    }
    return Stream.concat(mine.stream().skip(same), theirs.stream().skip(same)).toList();
  }

  /** Adds to a sorted list the windows that some layers change. */
  private static List<Integer> withPending(List<Integer> windows, List<Layer> layers) {
    var all = new TreeSet<>(windows);
    for (int window = -1; (window = Layers.nextWindow(layers, window + 1)) >= 0; ) {
      all.add(window);
    }
    windows.clear();
    windows.addAll(all);
    return windows;
  }

  private BitSet differentPages(PinnedImage other, int window) {
    other.ensureOpen();
    Leaf mine = state.leaf(copy, window);
    Leaf theirs = other.state.leaf(other.copy, window);
    BitSet unlike = Layers.pagesOf(unlikeLayers(other), window);
    BitSet pending = Layers.pagesOf(copy.layers().list(), window);
    pending.or(unlike);
    var pages = new BitSet(Leaf.PAGES);
    try (Scratchpad a = Scratchpad.borrow();
        Scratchpad b = Scratchpad.borrow()) {
      for (int page = 0; page < Leaf.PAGES; page++) {
        boolean mayDiffer =
            mine.block(page) != theirs.block(page) && (mine.hasData(page) || theirs.hasData(page));
        if (mayDiffer || unlike.get(page)) {
          pages.set(
              page,
              (!pending.get(page) && mine.checksum(page) != theirs.checksum(page))
                  || readPages(window, page, 1, a).mismatch(other.readPages(window, page, 1, b))
                      >= 0);
        }
      }
    }
    return pages;
  }

  /** The action runs outside the store's locks, so it may do anything. */
  private void emitRuns(
      List<Integer> windows,
      IntFunction<BitSet> pagesOf,
      long endBytes,
      Consumer<ByteRange> action) {
    long start = 0;
    long end = 0;
    for (int window : windows) {
      for (int page : reading(() -> pagesOf.apply(window)).stream().toArray()) {
        long offset = (long) window * WINDOW_BYTES + (long) page * PAGE_BYTES;
        if (offset != end) {
          emit(start, Math.min(end, endBytes), action);
          start = offset;
        }
        end = offset + PAGE_BYTES;
      }
    }
    emit(start, Math.min(end, endBytes), action);
  }

  private static void emit(long start, long end, Consumer<ByteRange> action) {
    if (end > start) {
      action.accept(new ByteRange(start, end - start));
    }
  }

  private <T> T reading(Supplier<T> action) {
    return using(() -> mappings.locks().reading(action));
  }

  private void readingWith(PinnedImage other, Supplier<?> action) {
    var _ = other.using(() -> reading(action));
  }

  /** Keeps the copy's layers in memory while an action runs. */
  private <T> T using(Supplier<T> action) {
    mappings.locks().ensureOpen();
    int count;
    do {
      count = userCount.get();
      ensureOpen();
    } while (!userCount.compareAndSet(count, count + 1));
    try {
      return action.get();
    } finally {
      leave();
    }
  }

  private void leave() {
    if (userCount.decrementAndGet() == 0) {
      unpin.run();
    }
  }

  private void ensureOpen() {
    if (isClosed.get()) {
      throw new IllegalStateException("This view of " + mappings.subject(copy) + " is closed.");
    }
  }
}
