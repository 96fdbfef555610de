package dev.loam.arena.spi;

import dev.loam.arena.support.Exits;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A reentrant lock that costs a brief step one atomic instruction, and none if it is already held.
 * Neither a lack of memory nor one of stack leaves it held.
 *
 * <p>The lock is the {@link #owner} word and nothing else. Those who wait line up at a monitor, so
 * at most one thread polls the word. A brief holder wakes nobody, and so needs no fence; a long one
 * wakes that thread. Interrupts are ignored and kept. Taking the lock throws {@link
 * ExitingException} if its holder has called {@link System#exit}.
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
   * itself, which takes no call.
   */
  public volatile long owner;

  private final Object queue = new Object();
  private volatile @Nullable Thread firstWaiter;

  /** Cleared before {@link #owner} is, and read after it, so it is never an earlier holder. */
  private @Nullable Thread longHolder;

  /** Creates a lock that is free. */
  public WriterLock() {
    exit(enter()); // The first use of a VarHandle takes memory.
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
        // It wakes by itself, and the action's outcome must stand.
      }
    }
  }

  private boolean take(long me) {
    return OWNER.compareAndSet(this, 0L, me);
  }

  /** Throws nothing once it has the lock. */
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
          // Better to lose the interrupt than the lock.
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
