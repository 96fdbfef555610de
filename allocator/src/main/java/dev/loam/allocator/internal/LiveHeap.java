package dev.loam.allocator.internal;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.space.Allocator;
import dev.loam.allocator.space.Words;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Mapping;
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
  private final Scopes scopes = new Scopes();
  private final Reads reads;
  private final Steps steps;
  final Allocator allocator;
  final Uncommitted uncommitted;

  /** Guards each change of a collection, each rollback and each isolated write. */
  final ChangeLock changes;

  /**
   * Guards what {@link #changes} does, and each of a state machine's events as a whole, once {@link
   * #hasEvents} is set. Only queries wait for this lock, so an event's handler may have other
   * threads read the collections.
   */
  final ChangeLock events;

  boolean hasEvents;
  final LastCommit lastCommit;

  /** Whether the innermost {@link #edit} has begun to store. */
  private boolean isStoring;

  /** Whether {@link #beginStoring} began a change, which the edit must then end. */
  private boolean endsChange;

  private boolean endsEvent;

  LiveHeap(Store store, String name, String where, PagedArena arena, long baseAddress) {
    super(
        store,
        name,
        arena,
        new Words(arena.memory(), arena.barrier(), null, where),
        baseAddress,
        new Tracers());
    this.arena = arena;
    followSize();
    this.uncommitted = new Uncommitted(lock, arena.barrier(), baseAddress != 0);
    this.changes = new ChangeLock(this, scopes);
    this.events = new ChangeLock(this, scopes);
    this.allocator = new Allocator(arena, allocations, baseAddress, this::followSize);
    this.rollbacks = new Rollbacks(this, arena, pins);
    this.commits = new Commits(this, arena, rollbacks);
    this.collector = new HeapCollector(this, pins);
    this.lastCommit = new LastCommit(this, arena, uncommitted);
    this.reads = new Reads(this, scopes, changes, lastCommit);
    this.steps = Steps.ofLive(this, reads);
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
    beforeLock();
    boolean entered = lock.enter();
    try {
      if (tornBy != null) {
        mend();
      }
      requireNoWalk();
      uncommitted.noteChange();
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
    beforeLock();
    boolean entered = lock.enter();
    try {
      if (tornBy != null) {
        mend();
      }
      requireNoWalk();
      requireUnpinned(ref);
      uncommitted.noteChange();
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

  /** Returns the heap's commits, for callers that add their own changes to them. */
  public Commits commits() {
    return commits;
  }

  @Override
  public long generation() {
    SharedCommit commit = shownCommit();
    return commit == null ? liveGeneration() : commit.generation;
  }

  @Override
  public void addRollbackListener(Runnable listener) {
    rollbacks.listeners.add(requireNonNull(listener, "listener"));
  }

  @Override
  public void removeRollbackListener(Runnable listener) {
    rollbacks.listeners.remove(listener);
  }

  @Override
  public boolean holdsLock() {
    return lock.isMine();
  }

  long liveGeneration() {
    return rollbacks.generation + (tornBy == null ? 0 : 1); // A torn heap is about to roll back.
  }

  @Override
  public long dirtyPageCount() {
    return shownCommit() == null ? locked(arena::dirtyPageCount) : 0;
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
        || baseAddress().isPresent() // Stores through raw pointers go unnoticed.
        || tornBy != null
        || rollbacks.spoiledBy != null;
  }

  @Override
  public boolean isReadOnly() {
    return shownCommit() != null;
  }

  @Override
  public Heap view() {
    ensureOpen();
    engine.ensureWritable(); // After a failure, only reopening tells what is durable.
    Headroom.ensure();
    SharedCommit commit = lastCommit.acquire(true);
    try {
      return HeapView.sharing(this, commit.pages, true);
    } finally {
      commit.release();
    }
  }

  @Override
  public HeapCollector collector() {
    return shown() == this ? collector : shown().collector();
  }

  @Override
  public void close() {
    holding(
        () -> {
          if (!isClosed()) {
            uncommitted.noteSwap();
            arena.close();
            markClosed();
            lastCommit.dropStale();
          }
        });
  }

  /**
   * Runs a change of a collection under the writer lock. An error tears the heap if it comes after
   * {@link #beginStoring}; before that, codecs and callers' functions may throw what they like.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  public <T extends @Nullable Object> T edit(Supplier<T> action) {
    beforeLock();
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
      if (endsChange) {
        endsChange = false;
        changes.version++;
      }
      if (endsEvent) {
        endsEvent = false;
        events.version++;
      }
      rollbacks.actionDepth--;
    }
  }

  /** Says that the collection may be inconsistent from now until the {@link #edit} ends. */
  public void beginStoring() {
    if (hasEvents && !endsEvent) {
      endsEvent = events.begin();
    }
    if (!endsChange) {
      endsChange = changes.begin();
    }
    isStoring = true;
  }

  /** See {@link dev.loam.allocator.spi.Heaps#asOneChange}. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  public <T extends @Nullable Object> T asOneChange(Supplier<T> action) {
    boolean hasBegun = hasEvents && events.begin();
    try {
      return action.get();
    } finally {
      if (hasBegun) {
        events.version++;
      }
    }
  }

  /** Returns the ways to read the heap while another thread writes. */
  public Reads reads() {
    return reads;
  }

  @Override
  public <T extends @Nullable Object> T read(Supplier<T> action) {
    return reads.read(false, requireNonNull(action, "action"));
  }

  @Override
  public <T extends @Nullable Object> T readDurable(Supplier<T> action) {
    return reads.read(true, requireNonNull(action, "action"));
  }

  /** Returns the scope of the read that this thread is in, or null. */
  Scopes.@Nullable Scope scope() {
    return isIndirect ? scopes.current() : null;
  }

  void followSize() {
    resized(arena, arena.sizeBytes());
  }

  @Override
  Mapping mapping() {
    return arena;
  }

  @Override
  @Nullable CommitPages detour() {
    Scopes.Scope scope = scopes.current();
    return scope == null || scope.commit == null ? null : scope.commit.pages;
  }

  @Override
  MappedHeap shown() {
    SharedCommit commit = shownCommit();
    return commit == null ? this : commit.view();
  }

  @Override
  void beforeStore() {
    beforeLock();
    uncommitted.noteStore();
  }

  @Override
  void beforeRawUse() {
    uncommitted.noteRawUse();
  }

  @Override
  void beforeLock() {
    Scopes.Scope scope = scope();
    if (scope != null) {
      throw reads.refuse(scope);
    }
  }

  @Override
  Steps steps() {
    return steps;
  }

  @Override
  String closedMessage() {
    return where + " is closed or deleted. Open it again.";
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
    beforeLock();
    if (!lock.isMine()) {
      return lock.holding(() -> change(step));
    }
    ensureWhole();
    try {
      requireNoWalk();
      uncommitted.noteChange();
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

  private @Nullable SharedCommit shownCommit() {
    Scopes.Scope scope = scope();
    return scope == null ? null : scope.commit;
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
              + " cannot be changed by a tracer, by a listener or during a walk. Note the references, and change it afterwards.");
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
