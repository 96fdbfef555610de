package dev.loam.allocator.internal;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.space.Allocator;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Transaction;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A heap that is mapped for writing. Its mutable fields belong to the writer lock. */
public final class LiveHeap extends MappedHeap {
  private final PagedArena arena;
  private final HeapCollector collector;
  private final Pins pins = new Pins();
  final Allocator allocator;

  private volatile long generation;
  private @Nullable Runnable beforeCommit;
  private boolean writing;

  /** What forbids committing the present changes, until they are rolled back. */
  private @Nullable Throwable spoiledBy;

  LiveHeap(Store store, String name, String where, PagedArena arena, long baseAddress) {
    super(store, name, where, arena, arena.sizeBytes(), baseAddress, new Tracers());
    this.arena = arena;
    this.allocator =
        new Allocator(arena, allocations, baseAddress, () -> resized(arena.sizeBytes()));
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
      requireNoWalk();
      return allocator.allocate(sizeBytes, type);
    } catch (RuntimeException e) {
      throw failed(e);
    } catch (Error e) {
      spoiledBy = e;
      throw e;
    } finally {
      lock.exit(entered);
    }
  }

  @Override
  public void free(long ref) {
    boolean entered = lock.enter();
    try {
      requireNoWalk();
      requireUnpinned(ref);
      allocator.free(ref);
    } catch (RuntimeException e) {
      throw failed(e);
    } catch (Error e) {
      spoiledBy = e;
      throw e;
    } finally {
      lock.exit(entered);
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
          reshape(() -> roots.set(allocator, name, ref));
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
    commit(_ -> {});
  }

  /** Commits together with other changes. */
  public void commit(Consumer<Transaction> also) {
    locked(
        () -> {
          prepareCommit();
          arena.commit(also);
        });
  }

  @Override
  public CompletableFuture<Void> commitAsync() {
    return commitAsync(_ -> {});
  }

  /** Starts a commit together with other changes. */
  public CompletableFuture<Void> commitAsync(Consumer<Transaction> also) {
    return locked(
        () -> {
          prepareCommit();
          return arena.commitAsync(also);
        });
  }

  @Override
  public void rollback() {
    locked(() -> swapContent("roll back", arena::rollback));
  }

  @Override
  public <T extends @Nullable Object> T write(Supplier<T> action) {
    requireNonNull(action, "action");
    return locked(() -> writing ? joinWrite(action) : startWrite(action));
  }

  /** Sets or removes what runs before each commit. */
  public void setBeforeCommit(@Nullable Runnable hook) {
    boolean held = lock.hold();
    try {
      if (hook != null && beforeCommit != null) {
        throw new IllegalStateException(
            where + " is driven by a state machine already; close that first.");
      }
      beforeCommit = hook;
    } finally {
      lock.release(held);
    }
  }

  /** Runs {@code transaction}, which gives the arena new content or else throws. */
  public void replace(Runnable transaction) {
    locked(() -> swapContent("restore", transaction));
  }

  @Override
  public long generation() {
    return generation;
  }

  @Override
  public long dirtyPageCount() {
    return locked(arena::dirtyPageCount);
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
    boolean held = lock.hold();
    try {
      if (!isClosed()) {
        arena.close();
        markClosed();
      }
    } finally {
      lock.release(held);
    }
  }

  @Override
  LiveHeap live() {
    return this;
  }

  /** Runs a step that changes the allocator's structures. It runs none of the caller's code. */
  <T extends @Nullable Object> T change(Supplier<T> step) {
    boolean held = lock.hold();
    try {
      ensureOpen();
      requireNoWalk();
      return step.get();
    } catch (RuntimeException e) {
      throw failed(e);
    } catch (Error e) {
      spoiledBy = e;
      throw e;
    } finally {
      lock.release(held);
    }
  }

  void change(Runnable step) {
    change(returningNull(step));
  }

  private <T extends @Nullable Object> T startWrite(Supplier<T> action) {
    requireNoWalk();
    engine.ensureWritable();
    try {
      T result;
      writing = true;
      try {
        result = action.get();
      } finally {
        writing = false;
      }
      commit();
      return result;
    } catch (Throwable failure) {
      // Should the rollback fail too, half of the action must still never be committed.
      spoiledBy = failure;
      try {
        rollback();
      } catch (RuntimeException second) {
        failure.addSuppressed(second);
      }
      throw failure;
    }
  }

  private <T extends @Nullable Object> T joinWrite(Supplier<T> action) {
    try {
      return action.get();
    } catch (Throwable failure) {
      spoiledBy = failure;
      throw failure;
    }
  }

  private void prepareCommit() {
    requireNoAction("commit");
    engine.ensureWritable();
    if (spoiledBy != null) {
      throw new IllegalStateException(
          where + ": cannot commit, because a change failed half-way. Only a rollback can follow.",
          spoiledBy);
    }
    if (beforeCommit != null) {
      beforeCommit.run();
    }
    change(allocator::settle);
  }

  private void swapContent(String verb, Runnable swap) {
    requireNoAction(verb);
    arena.awaitCommit();
    reshape(
        () -> {
          swap.run();
          reload();
        });
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the writer lock.
  private void reload() {
    generation++;
    try {
      header.verify(arena.sizeBytes());
      resized(arena.sizeBytes());
      allocator.reset();
      pins.keepOnlyAllocated(allocations);
      spoiledBy = null;
    } catch (Throwable failure) {
      close();
      throw failure;
    }
    if (header.isFormatted() && header.baseAddress() != baseAddress().orElse(0)) {
      close(); // The new content belongs at another address, where the next Heap.of maps it.
    }
  }

  private void reshape(Runnable step) {
    long stamp = reshaping.writeLock();
    try {
      step.run();
    } finally {
      reshaping.unlockWrite(stamp);
    }
  }

  private RuntimeException failed(RuntimeException thrown) {
    RuntimeException failure = explain(thrown);
    if (failure instanceof StoreCorruptException) {
      spoiledBy = failure;
    }
    return failure;
  }

  private void requireNoAction(String verb) {
    requireNoWalk();
    if (writing) {
      throw new IllegalStateException(
          "%s: cannot %s inside write(), which commits or rolls back as a whole. Use locked()."
              .formatted(where, verb));
    }
  }

  private void requireNoWalk() {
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
