package dev.loam.arena.internal.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;

/** A counter that threads of this process can sleep on. */
public final class Futex {
  private static final VarHandle WORD = JAVA_INT.varHandle();
  private static final long WAIT_PRIVATE = 128;
  private static final long WAKE_PRIVATE = 129;

  private final MemorySegment word = Arena.ofAuto().allocate(JAVA_INT);

  public int count() {
    return (int) WORD.getVolatile(word, 0L);
  }

  public void increment() {
    int unused = (int) WORD.getAndAdd(word, 0L, 1);
  }

  /**
   * Sleeps until woken, unless the counter no longer equals {@code count}. It may also return for
   * no reason.
   */
  public void sleepAt(int count) {
    call(WAIT_PRIVATE, count);
  }

  public void wakeAll() {
    call(WAKE_PRIVATE, Integer.MAX_VALUE);
  }

  private void call(long operation, int value) {
    Bindings.acquire(); // A thread may still be here when its store has closed.
    try {
      Libc.syscall(Libc.SYS_FUTEX, word.address(), operation, value, 0, 0);
    } finally {
      Bindings.release();
      Reference.reachabilityFence(word);
    }
  }
}
