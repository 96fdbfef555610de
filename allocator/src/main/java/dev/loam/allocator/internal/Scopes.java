package dev.loam.allocator.internal;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tracks which threads are inside a read of one live heap. Every load from that heap consults this
 * class, so each thread finds its scope with plain loads from a cache line of its own.
 */
final class Scopes {
  private static final int SLOT_COUNT = 128;
  private static final int SLOT_STRIDE = 16;

  /** One thread's read. */
  static final class Scope {
    final Thread thread = Thread.currentThread();

    /** The commit that the thread sees, or null if it holds the live heap still. */
    final @Nullable SharedCommit commit;

    /** Whether the action has tried to write, and must be run again under the writer lock. */
    boolean needsLock;

    Scope(@Nullable SharedCommit commit) {
      this.commit = commit;
    }
  }

  private final AtomicReferenceArray<@Nullable Scope> slots =
      new AtomicReferenceArray<>(SLOT_COUNT * SLOT_STRIDE);

  /** The scopes of threads whose slot was taken by another thread. */
  private final Map<Thread, Scope> displaced = new ConcurrentHashMap<>();

  private boolean hasDisplaced;

  /** Returns this thread's scope. */
  @Nullable Scope current() {
    Thread me = Thread.currentThread();
    Scope scope = slots.getPlain(slotOf(me));
    if (scope != null && scope.thread == me) {
      return scope;
    }
    return hasDisplaced ? displaced.get(me) : null;
  }

  /** Enters a scope, on a thread that is in none. */
  void enter(Scope scope) {
    if (!slots.compareAndSet(slotOf(scope.thread), null, scope)) {
      hasDisplaced = true;
      displaced.put(scope.thread, scope);
    }
  }

  /** Leaves a scope, if it was entered. */
  void exit(Scope scope) {
    int slot = slotOf(scope.thread);
    if (slots.getPlain(slot) == scope) {
      slots.setRelease(slot, null);
    } else {
      displaced.remove(scope.thread);
    }
  }

  /** Counts the threads that hold the live heap still and pass {@code test}. */
  long countHolders(Predicate<Thread> test) {
    return Stream.concat(
            IntStream.range(0, SLOT_COUNT).mapToObj(slot -> slots.get(slot * SLOT_STRIDE)),
            displaced.values().stream())
        .filter(scope -> scope != null && scope.commit == null && test.test(scope.thread))
        .count();
  }

  private static int slotOf(Thread thread) {
    return ((int) thread.threadId() & SLOT_COUNT - 1) * SLOT_STRIDE;
  }
}
