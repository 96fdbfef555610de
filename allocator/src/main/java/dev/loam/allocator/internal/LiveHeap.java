package dev.loam.allocator.internal;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.space.Allocator;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.PagedArena;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A heap that is mapped for writing. */
public final class LiveHeap extends MappedHeap {
  private final PagedArena arena;
  private final HeapCollector collector;
  private final Pins pins = new Pins();
  private final Rollbacks rollbacks;
  private final Commits commits;
  final Allocator allocator;

  /** Whether the innermost {@link #edit} has begun to store. */
  private boolean isStoring;

  LiveHeap(Store store, String name, String where, PagedArena arena, long baseAddress) {
    super(store, name, where, arena, arena.sizeBytes(), baseAddress, new Tracers());
    this.arena = arena;
    this.allocator =
        new Allocator(arena, allocations, baseAddress, () -> resized(arena.sizeBytes()));
    this.rollbacks = new Rollbacks(this, arena, pins);
    this.commits = new Commits(this, arena, rollbacks);
    this.collector = new HeapCollector(this, pins);
  }

  /** Returns the heap as a live one, or throws if it is a view. */
  public static LiveHeap of(Heap heap) {
    if (requireNonNull(heap, "heap") instanceof MappedHeap mapped) {
      return mapped.live();
    }
    throw new IllegalArgumentException(heap + " did not come from Heap.of.");
  }

  @Override
  public long allocate(long sizeBytes, int type) {
    if (sizeBytes < 0 || type >>> 8 != 0) {
      throw badRequest(sizeBytes, type);
    }
    boolean entered = lock.enter();
    try {
      if (tornBy != null) {
        mend();
      }
      requireNoWalk();
      return allocator.allocate(sizeBytes, type);
    } catch (RuntimeException e) {
      throw failed(e);
    } catch (Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    } finally {
      try {
        lock.exit(entered);
      } catch (StackOverflowError e) {
        if (entered) {
          lock.owner = 0;
        }
      }
    }
  }

  @Override
  public void free(long ref) {
    boolean entered = lock.enter();
    try {
      if (tornBy != null) {
        mend();
      }
      requireNoWalk();
      requireUnpinned(ref);
      allocator.free(ref);
    } catch (RuntimeException e) {
      throw failed(e);
    } catch (Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    } finally {
      try {
        lock.exit(entered);
      } catch (StackOverflowError e) {
        if (entered) {
          lock.owner = 0;
        }
      }
    }
  }

  @Override
  public long reallocate(long ref, long sizeBytes) {
    if (ref == NULL) {
      return allocate(sizeBytes);
    }
    if (sizeBytes < 0) {
      throw badRequest(sizeBytes, UNTYPED);
    }
    return change(
        () -> {
          requireUnpinned(ref);
          return allocator.reallocate(ref, sizeBytes);
        });
  }

  @Override
  public void setRoot(String name, long ref) {
    ArenaName.requireFits(name, ArenaName.MAX_USER_CHARS);
    change(
        () -> {
          if (ref != NULL) {
            allocations.require(ref);
          }
          reshaping.change(() -> roots.set(allocator, name, ref));
        });
  }

  @Override
  public void setLastEvent(long number) {
    if (number < 0) {
      throw new IllegalArgumentException("An event's number cannot be %d.".formatted(number));
    }
    change(() -> allocator.setLastEvent(number));
  }

  @Override
  public void commit() {
    commits.commit(Commits.ALONE);
  }

  @Override
  public CompletableFuture<Void> commitAsync() {
    return commits.commitAsync(Commits.ALONE);
  }

  @Override
  public void rollback() {
    commits.rollback();
  }

  @Override
  public <T extends @Nullable Object> T write(Supplier<T> action) {
    return commits.write(requireNonNull(action, "action"));
  }

  /** Returns the heap's commits, for those who join in them. */
  public Commits commits() {
    return commits;
  }

  @Override
  public long generation() {
    return rollbacks.generation + (tornBy == null ? 0 : 1); // A torn heap is about to roll back.
  }

  @Override
  public long dirtyPageCount() {
    return locked(arena::dirtyPageCount);
  }

  /** See {@link dev.loam.allocator.spi.Heaps#hasDirtyPages}. */
  public boolean hasDirtyPages(long count) {
    return arena.hasDirtyPages(count);
  }

  /** See {@link dev.loam.allocator.spi.Heaps#startWatching}. */
  public void startWatching() {
    requireNonNull(barrier).startWatching();
  }

  /** See {@link dev.loam.allocator.spi.Heaps#mayHaveChanged}. */
  public boolean mayHaveChanged() {
    return requireNonNull(barrier).mayHaveStored()
        || baseAddress().isPresent() // Pointers reach it.
        || tornBy != null
        || rollbacks.spoiledBy != null;
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public Heap view() {
    ensureOpen();
    return HeapView.ofLastCommit(store(), name(), tracers, false);
  }

  @Override
  public HeapCollector collector() {
    return collector;
  }

  @Override
  public void close() {
    holding(
        () -> {
          if (!isClosed()) {
            arena.close();
            markClosed();
          }
        });
  }

  /**
   * Runs a change of a collection under the writer lock. An error tears the heap if it comes after
   * {@link #beginStoring}; before that, codecs and callers' functions may throw what they like.
   */
  public <T extends @Nullable Object> T edit(Supplier<T> action) {
    if (!lock.isMine()) {
      return lock.holding(() -> edit(action));
    }
    ensureWhole();
    rollbacks.actionDepth++;
    try {
      return action.get();
    } catch (Error e) {
      if (isStoring) {
        tornBy = e;
        data = NOTHING;
      }
      throw e;
    } finally {
      isStoring = false;
      rollbacks.actionDepth--;
    }
  }

  /** Says that the collection may be inconsistent from now until the {@link #edit} ends. */
  public void beginStoring() {
    isStoring = true;
  }

  @Override
  void mend() {
    holding(
        () -> {
          ensureOpen();
          rollbacks.mend();
        });
  }

  @Override
  LiveHeap live() {
    return this;
  }

  /** Runs a step that changes the allocator's structures. It runs none of the caller's code. */
  <T extends @Nullable Object> T change(Supplier<T> step) {
    if (!lock.isMine()) {
      return lock.holding(() -> change(step));
    }
    ensureWhole();
    try {
      requireNoWalk();
      return step.get();
    } catch (RuntimeException e) {
      throw failed(e);
    } catch (Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    }
  }

  void change(Runnable step) {
    change(returningNull(step));
  }

  private RuntimeException failed(RuntimeException thrown) {
    RuntimeException failure = explain(thrown);
    if (failure instanceof StoreCorruptException) {
      rollbacks.spoiledBy = failure;
    }
    return failure;
  }

  void requireNoWalk() {
    if (walkDepth != 0) {
      throw new IllegalStateException(
          where
              + " cannot be changed by a tracer or during a walk. Note the references, and change it afterwards.");
    }
  }

  private void requireUnpinned(long ref) {
    if (pins.holds(ref)) {
      throw new IllegalStateException(
          where + ": the allocation at " + ref + " is pinned; close its pins first.");
    }
  }

  private IllegalArgumentException badRequest(long sizeBytes, int type) {
    return new IllegalArgumentException(
        "%s: cannot allocate %d bytes of type %d. A size is 0 or more, and a type from 0 to 255."
            .formatted(where, sizeBytes, type));
  }
}
