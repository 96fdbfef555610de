package dev.loam.arena.spi;

import dev.loam.arena.support.Exits;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A reentrant lock that takes one atomic instruction for a brief step, and none if this thread
 * already holds it. Running out of memory or stack never leaves it held.
 *
 * <p>The lock is the {@link #owner} word and nothing else. Waiting threads queue at a monitor, so
 * at most one thread polls the word. A brief holder, which uses {@link #enter}, wakes nobody and so
 * needs no fence. A long holder, which uses {@link #holding}, wakes the polling thread. An
 * interrupt does not end a wait, and the thread's interrupt status is kept. Taking the lock throws
 * {@link ExitingException} if its holder has called {@link System#exit}.
 */
public final class WriterLock {
  private static final VarHandle OWNER;
  private static final int SPINS = 100;
  private static final long NAP_NANOS = 20_000;

  /** Bounds the wait for a long holder that is exiting, or had no stack left to wake anyone. */
  private static final long SLEEP_NANOS = Exits.LOOK_MILLIS * 1_000_000;

  static {
    try {
      OWNER = MethodHandles.lookup().findVarHandle(WriterLock.class, "owner", long.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /**
   * The holder's thread id, or 0. If {@link #exit} overflows the stack, its caller stores the 0
   * itself, which needs no method call and so no stack.
   */
  public volatile long owner;

  private final Object queue = new Object();
  private volatile @Nullable Thread firstWaiter;

  /**
   * The thread inside {@link #holding}, if any. It is cleared before {@link #owner} is, and read
   * after it, so a waiter never sees an earlier holder here.
   */
  private @Nullable Thread longHolder;

  /** Creates a lock that is free. */
  public WriterLock() {
    exit(enter()); // The first use of a VarHandle allocates memory, so get it over with now.
  }

  /** Returns whether this thread holds the lock. */
  public boolean isMine() {
    return owner == Thread.currentThread().threadId();
  }

  /** Takes the lock for a step that waits for nothing. Pass the result to {@link #exit}. */
  public boolean enter() {
    long me = Thread.currentThread().threadId();
    if (owner == me) {
      return false;
    }
    if (!take(me)) {
      takeInTurn(me);
    }
    return true;
  }

  /** Takes the lock only if it is free, and returns whether it did. */
  public boolean tryEnter() {
    return take(Thread.currentThread().threadId());
  }

  /** Throws {@link ExitingException} if the holder has called {@link System#exit}. */
  public void requireLiveHolder() {
    Thread holder = longHolder;
    // The word is read again, as the holder may have let go of the lock before it exited.
    if (holder != null && isHeldBy(holder) && Exits.isExiting(holder) && isHeldBy(holder)) {
      throw new ExitingException(holder);
    }
  }

  /** Undoes {@link #enter}. */
  public void exit(boolean entered) {
    if (entered) {
      OWNER.setRelease(this, 0L);
    }
  }

  /** Runs an action of any length under the lock. */
  public <T extends @Nullable Object> T holding(Supplier<T> action) {
    Thread me = Thread.currentThread();
    if (!enter()) {
      return action.get();
    }
    try {
      longHolder = me;
      return action.get();
    } finally {
      longHolder = null;
      owner = 0;
      Thread waiter = firstWaiter;
      try {
        if (waiter != null) {
          LockSupport.unpark(waiter);
        }
      } catch (VirtualMachineError noRoom) {
        // The waiter wakes by itself, and this error must not replace the action's outcome.
      }
    }
  }

  private boolean take(long me) {
    return OWNER.compareAndSet(this, 0L, me);
  }

  /** Waits in the queue for the lock. It throws nothing once it has the lock. */
  private void takeInTurn(long me) {
    boolean wasInterrupted = false;
    synchronized (queue) {
      firstWaiter = Thread.currentThread();
      try {
        for (long tries = 1; owner != 0 || !take(me); tries++) {
          if (tries % SPINS != 0) {
            Thread.onSpinWait();
          } else {
            wasInterrupted |= Thread.interrupted();
            sleep();
          }
        }
      } finally {
        firstWaiter = null;
        try {
          if (wasInterrupted) {
            Thread.currentThread().interrupt();
          }
        } catch (StackOverflowError noRoom) {
          // Losing the interrupt is better than throwing with the lock held.
        }
      }
    }
  }

  private void sleep() {
    LockSupport.parkNanos(this, longHolder == null ? NAP_NANOS : SLEEP_NANOS);
    requireLiveHolder();
  }

  private boolean isHeldBy(Thread thread) {
    return owner == thread.threadId();
  }
}
