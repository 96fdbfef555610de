package dev.loam.allocator.internal;

import java.lang.invoke.VarHandle;
import java.util.function.Supplier;

/**
 * Lets readers take no lock, and read again if roots were relinked or the content was swapped
 * meanwhile. It is a monitor and a count, as no error can leave those held.
 */
final class Reshaping {
  /** Odd during a change. */
  private volatile long version;

  /** Returns a number that rises with each change, and is odd during one. */
  long version() {
    return version;
  }

  /** Runs a change of shape. Changes do not nest. */
  synchronized void change(Runnable step) {
    version++;
    try {
      VarHandle.storeStoreFence();
      step.run();
    } finally {
      version++;
    }
  }

  /** Returns, or throws, what {@code reader} does while no change is under way. */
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
