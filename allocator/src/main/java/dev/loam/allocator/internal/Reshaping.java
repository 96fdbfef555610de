package dev.loam.allocator.internal;

import java.lang.invoke.VarHandle;
import java.util.function.Supplier;

/**
 * A sequence lock that lets readers take no lock, and read again if the roots were relinked or the
 * content was swapped meanwhile. It uses a monitor and a counter, since no {@link Error} can leave
 * either of them held.
 */
final class Reshaping {
  /** Odd during a change. */
  private volatile long version;

  /** Returns a number that rises with each change, and is odd during one. */
  long version() {
    return version;
  }

  /** Runs a step that relinks roots or swaps the content. Changes do not nest. */
  synchronized void change(Runnable step) {
    version++;
    try {
      VarHandle.storeStoreFence();
      step.run();
    } finally {
      version++;
    }
  }

  /** Runs {@code reader}, and runs it again under the monitor if a change overlapped it. */
  <T> T read(Supplier<T> reader) {
    long seen = version;
    try {
      T result = reader.get();
      if (isUnchangedSince(seen)) {
        return result;
      }
    } catch (RuntimeException e) {
      if (isUnchangedSince(seen)) {
        throw e;
      }
    }
    synchronized (this) {
      return reader.get();
    }
  }

  private boolean isUnchangedSince(long seen) {
    VarHandle.acquireFence();
    return seen % 2 == 0 && seen == version;
  }
}
