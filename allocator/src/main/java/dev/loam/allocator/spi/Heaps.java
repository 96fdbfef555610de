package dev.loam.allocator.spi;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.HeapChecker;
import dev.loam.allocator.internal.LiveHeap;
import dev.loam.allocator.internal.OpenHeaps;
import dev.loam.allocator.space.HeapHeader;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Transaction;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The bridge between a {@link Heap} and its arena. A heap keeps all its state in the arena's pages,
 * and none in its label; an arena of zeros is an empty heap.
 */
@SuppressWarnings("exports")
public final class Heaps {
  /** The kind of the arenas that are heaps. */
  public static final String KIND = OpenHeaps.KIND;

  private Heaps() {}

  /** Returns the name of a heap's arena, or throws if the heap's name is too long. */
  public static ArenaName arenaName(String heapName) {
    return OpenHeaps.arenaName(heapName);
  }

  /**
   * Returns a read-only heap over an image. It closes the image when it is closed, or if it cannot
   * be made. It starts with the tracers of the heap called {@code heapName}, if that is open. Do
   * not call it inside {@code Engine.atomically}.
   */
  public static Heap view(Store store, String heapName, Image image) {
    return OpenHeaps.of(store).view(heapName, image);
  }

  /** Returns the {@link Heap#lastEvent()} of an image, reading one page and mapping nothing. */
  public static long lastEvent(Store store, Image image) {
    return HeapHeader.read(image, OpenHeaps.where(store, image.name())).lastEvent();
  }

  /** Checks the allocator's structures in an image, and returns a sentence for each problem. */
  public static List<String> check(Store store, Image image) {
    return HeapChecker.check(store, image);
  }

  /** Does {@link Heap#commit()}, together with changes that see the heap's new content. */
  public static void commit(Heap heap, Consumer<Transaction> also) {
    LiveHeap.of(heap).commits().commit(also);
  }

  /** Does {@link Heap#commitAsync()}, together with changes that see the heap's new content. */
  public static CompletableFuture<Void> commitAsync(Heap heap, Consumer<Transaction> also) {
    return LiveHeap.of(heap).commits().commitAsync(also);
  }

  /**
   * Runs a transaction that gives a live heap new content with {@link Transaction#copy}. It takes
   * the writer lock and waits for the last commit. Afterwards the heap has no uncommitted changes,
   * and a new {@link Heap#generation()}. If the transaction throws, the heap is as it was. The body
   * must not call the heap.
   */
  public static void replace(Heap heap, Consumer<Transaction> body) {
    Headroom.ensure();
    LiveHeap.of(heap).commits().replace(() -> Stores.engineOf(heap.store()).transact(body));
  }

  /**
   * Does {@link #replace(Heap, Consumer)} for those of the named heaps that are open. It opens
   * none, and nobody else opens one meanwhile.
   */
  public static void replace(
      Store store, Collection<String> heapNames, Consumer<Transaction> body) {
    OpenHeaps.of(store).replace(heapNames, () -> Stores.engineOf(store).transact(body));
  }

  /**
   * Returns how often a live heap was given new content, so that a caller can tell a restore from a
   * rollback. The caller holds the writer lock.
   */
  public static long restoreCount(Heap heap) {
    return LiveHeap.of(heap).commits().restoreCount();
  }

  /**
   * Returns whether {@link Heap#dirtyPageCount()} has reached a number, usually without counting.
   */
  public static boolean hasDirtyPages(Heap heap, long count) {
    return LiveHeap.of(heap).hasDirtyPages(count);
  }

  /** Starts the period that {@link #mayHaveChanged} covers. The caller holds the writer lock. */
  public static void startWatching(Heap heap) {
    LiveHeap.of(heap).startWatching();
  }

  /**
   * Returns false only if nothing was stored in a live heap since {@link #startWatching}. It cannot
   * tell once the heap has handed out raw memory.
   */
  public static boolean mayHaveChanged(Heap heap) {
    return LiveHeap.of(heap).mayHaveChanged();
  }

  /**
   * Runs an action that a query in {@link #betweenChanges} sees wholly or not at all. The caller
   * holds the writer lock, and has called {@link #setBeforeCommit}. Queries wait for the action, so
   * it should not sync.
   */
  public static <T extends @Nullable Object> T asOneChange(Heap heap, Supplier<T> action) {
    return LiveHeap.of(heap).asOneChange(action);
  }

  /**
   * Runs a query between two changes, concurrently with other such queries and without the writer
   * lock. If the heap is not {@code ready} then, or the query tries to write, {@code otherwise}
   * gives the result.
   */
  public static <T extends @Nullable Object> T betweenChanges(
      Heap heap, BooleanSupplier ready, Supplier<T> query, Supplier<T> otherwise) {
    return LiveHeap.of(heap).reads().holdingStill(ready, query, otherwise);
  }

  /** Returns the live heap of this name if it is open. It never opens or creates one. */
  public static Optional<Heap> ifOpen(Store store, String heapName) {
    return OpenHeaps.of(store).live(heapName).map(heap -> heap);
  }

  /**
   * Sets what runs, under the writer lock, before every kind of commit; null removes it. If it
   * throws, nothing is committed.
   *
   * @throws IllegalStateException if the heap has such a hook already
   */
  public static void setBeforeCommit(Heap heap, @Nullable Runnable hook) {
    LiveHeap.of(heap).commits().setBeforeCommit(hook);
  }
}
