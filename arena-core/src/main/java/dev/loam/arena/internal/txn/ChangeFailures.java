package dev.loam.arena.internal.txn;

import dev.loam.arena.StoreFailedException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.state.StoreLocks;
import java.util.function.Supplier;

/**
 * Turns the failure of a change into the exception that tells the caller what to do: {@link
 * StoreFullException} if the store is intact, and {@link StoreFailedException} if it must be opened
 * again.
 */
public final class ChangeFailures {
  private final StoreLocks locks;
  private final Volume volume;

  ChangeFailures(StoreLocks locks, Volume volume) {
    this.locks = locks;
    this.volume = volume;
  }

  /** Throws if the store is closed, or has failed. */
  public void ensureWritable() {
    locks.ensureOpen();
    ensureUnfailed();
  }

  /** Runs a change while holding the turn, unless the store has failed. */
  public <T> T change(Supplier<T> action) {
    return locks.inTurn(
        () -> {
          ensureUnfailed();
          try {
            return action.get();
          } catch (RuntimeException e) {
            ensureUnfailed();
            throw e instanceof OsException os && os.isFull() ? full(os) : e;
          }
        });
  }

  /** Returns what to throw for a write that failed outside any change. */
  public RuntimeException of(OsException cause) {
    return cause.isFull() ? full(cause) : fail(cause);
  }

  void run(Runnable action) {
    change(
        () -> {
          action.run();
          return true;
        });
  }

  void ensureUnfailed() {
    Throwable failure = volume.failure();
    if (failure != null) {
      throw failed(failure);
    }
  }

  /** Fails the store, whose state in memory may now be unlike any on disk. */
  StoreFailedException fail(Throwable cause) {
    volume.fail(cause);
    return failed(cause);
  }

  void failUnlessFull(Throwable cause) {
    if (!(cause instanceof OsException os && os.isFull())) {
      volume.fail(cause);
    }
  }

  private StoreFailedException failed(Throwable failure) {
    return new StoreFailedException(
        ("%s: a write to it failed, so the last change may or may not be durable, and no other"
                + " is accepted. Close it, mend the cause and open it again. (%s)")
            .formatted(volume.path(), failure.getMessage()),
        failure);
  }

  private static StoreFullException full(OsException cause) {
    var full =
        new StoreFullException(
            "%s There is no room for this change, and the last commit is intact. Free space on the disk, delete data from the store, or add a device."
                .formatted(cause.getMessage()));
    full.initCause(cause);
    return full;
  }
}
