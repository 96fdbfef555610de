package dev.loam.allocator.spi;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Transaction;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The passage between a {@link Heap} and its arena. A heap keeps all its state in the arena's
 * pages, and none in its label; an arena of zeros is an empty heap.
 */
@SuppressWarnings({"DoNotCallSuggester", "exports"})
public final class Heaps {
  /** The kind of the arenas that are heaps. */
  public static final String KIND = "heap";

  private Heaps() {}

  /** Returns the name of a heap's arena, or throws if the heap's name is too long. */
  public static ArenaName arenaName(String heapName) {
    return new ArenaName(KIND, ArenaName.requireFits(heapName, ArenaName.MAX_USER_CHARS));
  }

  /**
   * Returns a read-only heap over an image. It closes the image when it is closed, or if it cannot
   * be made. It starts with the tracers of the heap called {@code heapName}, if that is open.
   */
  public static Heap view(Store store, String heapName, Image image) {
    throw new UnsupportedOperationException();
  }

  /** Returns the {@link Heap#lastEvent()} of an image, reading one page and mapping nothing. */
  public static long lastEvent(Store store, Image image) {
    throw new UnsupportedOperationException();
  }

  /** Checks the allocator's structures in an image, and returns a sentence for each problem. */
  public static List<String> check(Store store, Image image) {
    throw new UnsupportedOperationException();
  }

  /** Does {@link Heap#commit()}, together with changes that see the heap's new content. */
  public static void commit(Heap heap, Consumer<Transaction> also) {
    throw new UnsupportedOperationException();
  }

  /** Does {@link Heap#commitAsync()}, together with changes that see the heap's new content. */
  public static CompletableFuture<Void> commitAsync(Heap heap, Consumer<Transaction> also) {
    throw new UnsupportedOperationException();
  }

  /**
   * Runs a transaction that gives a live heap new content with {@link Transaction#copy}. It takes
   * the writer lock and waits for the last commit. Afterwards the heap has no uncommitted changes,
   * and a new {@link Heap#generation()}. If the transaction throws, the heap is as it was.
   */
  public static void replace(Heap heap, Consumer<Transaction> body) {
    throw new UnsupportedOperationException();
  }

  /**
   * Sets what runs, under the writer lock, before every kind of commit; null removes it. If it
   * throws, nothing is committed.
   *
   * @throws IllegalStateException if the heap has such a hook already
   */
  public static void setBeforeCommit(Heap heap, @Nullable Runnable hook) {
    throw new UnsupportedOperationException();
  }
}
