package dev.loam.allocator.internal;

import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.PagedArena;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * Gives a live heap other content: that of its last commit, or of a snapshot. All of it runs under
 * the writer lock.
 *
 * <p>An {@link Error} can stop a change at any call, and leave no memory or stack to undo it. The
 * code that catches the error then only <em>tears</em> the heap, by setting {@link
 * HeapMemory#tornBy} and {@link HeapMemory#data}, which needs neither. Every use of a torn heap
 * calls {@link #mend} first.
 */
final class Rollbacks {
  private final LiveHeap heap;
  private final PagedArena arena;
  private final Pins pins;

  /** Created in advance, so that rolling the pages back allocates no memory. */
  private final Runnable dropChanges;

  /** Whether the pages are already swapped, so that mending need only reload the cached state. */
  private boolean hasSwapped;

  volatile long generation;

  final List<Runnable> listeners = new CopyOnWriteArrayList<>();

  /**
   * The failure that forbids committing until the next rollback. It is assigned directly, as a call
   * could overflow the stack.
   */
  @Nullable Throwable spoiledBy;

  /** How many actions of {@code write} and changes of collections are under way. */
  int actionDepth;

  Rollbacks(LiveHeap heap, PagedArena arena, Pins pins) {
    this.heap = heap;
    this.arena = arena;
    this.pins = pins;
    Runnable dropPages = arena::rollback;
    this.dropChanges = () -> swapAndReload(dropPages);
  }

  /** Drops the uncommitted changes. */
  void rollback() {
    reshape(dropChanges);
  }

  /** Runs {@code swap}, which gives the arena new content or else throws. */
  void swapContent(Runnable swap) {
    reshape(() -> swapAndReload(swap));
  }

  /**
   * Finishes what an error left undone. If that drops uncommitted changes, commits are refused
   * until the next rollback.
   */
  void mend() {
    Throwable cause = heap.tornBy;
    if (cause == null) {
      return;
    }
    if (actionDepth != 0 || heap.walkDepth != 0) {
      throw new IllegalStateException(
          heap.where + ": a change failed half-way, so this action cannot go on. Let it throw.",
          cause);
    }
    Headroom.ensureStack();
    if (hasSwapped) {
      changeShape(this::reload);
    } else {
      try {
        arena.awaitCommit();
        changeShape(dropChanges);
      } finally {
        spoiledBy = cause;
      }
    }
    tellListeners();
  }

  /**
   * Swaps the content and tells the listeners. An error that comes after the pages are swapped is
   * not thrown: it tears the heap, and {@link #mend} does the rest.
   */
  private void reshape(Runnable swap) {
    Headroom.ensureStack();
    arena.awaitCommit();
    try {
      changeShape(swap);
      tellListeners();
    } catch (Error e) {
      heap.tornBy = e;
      heap.data = HeapMemory.NOTHING;
      if (!hasSwapped) {
        throw e;
      }
    }
  }

  /**
   * Runs the rollback listeners. If memory or stack runs out, the heap is left torn, so that its
   * next use runs them again.
   */
  private void tellListeners() {
    heap.walkDepth++;
    try {
      if (!listeners.isEmpty() && !heap.isClosed()) {
        for (Runnable listener : listeners) {
          tell(listener);
        }
      }
    } catch (VirtualMachineError e) {
      hasSwapped = true;
      heap.tornBy = e;
      heap.data = HeapMemory.NOTHING;
      throw e;
    } finally {
      heap.walkDepth--;
    }
  }

  private void tell(Runnable listener) {
    try {
      listener.run();
    } catch (VirtualMachineError e) {
      throw e;
    } catch (RuntimeException | Error e) {
      System.getLogger("dev.loam.allocator")
          .log(System.Logger.Level.WARNING, heap.where + ": a rollback listener failed.", e);
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void changeShape(Runnable step) {
    boolean endsEvent = heap.hasEvents && heap.events.begin();
    boolean hasBegun = false;
    try {
      hasBegun = heap.changes.begin();
      heap.reshaping.change(step);
    } finally {
      if (hasBegun) {
        heap.changes.version++;
      }
      if (endsEvent) {
        heap.events.version++;
      }
    }
  }

  private void swapAndReload(Runnable swap) {
    heap.uncommitted.noteSwap();
    swap.run();
    hasSwapped = true;
    spoiledBy = null;
    reload();
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void reload() {
    generation++;
    try {
      heap.header.verify(arena.sizeBytes());
      heap.allocator.reset();
      pins.keepOnlyAllocated(heap.allocations);
    } catch (RuntimeException unreadable) {
      heap.close();
      throw unreadable;
    }
    if (heap.header.isFormatted() && heap.header.baseAddress() != heap.baseAddress().orElse(0)) {
      heap.close(); // The next Heap.of maps the new content at its own base address.
    }
    heap.followSize();
    heap.uncommitted.noteClean();
    hasSwapped = false;
    heap.tornBy = null;
  }
}
