package dev.loam.arena.spi;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;

/**
 * A reentrant lock that costs a brief step one atomic instruction, and none if it is already held.
 *
 * <p>The lock is the {@code owner} word. Releasing it wakes nobody, and so needs no fence. Instead
 * all who wait, and all who hold it for long, first take {@code queue}. So at most one thread polls
 * the word, and only ever behind a brief holder. Interrupts are ignored and kept. Taking the lock
 * throws {@link ExitingException} if its holder has called {@link System#exit}.
 */
public final class WriterLock {
  private static final VarHandle OWNER;
  private static final int SPINS = 100;
  private static final long NAP_NANOS = 20_000;

  static {
    try {
      OWNER = MethodHandles.lookup().findVarHandle(WriterLock.class, "owner", long.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private final ExitAwareLock queue = new ExitAwareLock(false);

  /** The holder's thread id, or 0. A plain read can tell a thread whether that is its own. */
  private long owner;

  /** Creates a lock that is free. */
  public WriterLock() {}

  /** Takes the lock for a step that waits for nothing. Pass the result to {@link #exit}. */
  public boolean enter() {
    long me = Thread.currentThread().threadId();
    if (owner == me) {
      return false;
    }
    if (!OWNER.compareAndSet(this, 0L, me)) {
      hold();
      queue.unlock();
    }
    return true;
  }

  /** Undoes {@link #enter}. */
  public void exit(boolean entered) {
    if (entered) {
      OWNER.setRelease(this, 0L);
    }
  }

  /** Takes the lock for any length of time. Pass the result to {@link #release}. */
  public boolean hold() {
    long me = Thread.currentThread().threadId();
    if (owner == me) {
      return false;
    }
    queue.lock();
    try {
      for (long tries = 0; !OWNER.compareAndSet(this, 0L, me); tries++) {
        if (tries < SPINS) {
          Thread.onSpinWait();
        } else {
          LockSupport.parkNanos(this, NAP_NANOS);
        }
      }
    } catch (Error e) {
      queue.unlock();
      throw e;
    }
    return true;
  }

  /** Undoes {@link #hold}. */
  public void release(boolean held) {
    if (held) {
      OWNER.setRelease(this, 0L);
      queue.unlock();
    }
  }
}
