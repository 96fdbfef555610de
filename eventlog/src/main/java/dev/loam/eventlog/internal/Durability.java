package dev.loam.eventlog.internal;

import dev.loam.arena.spi.GroupSync;
import dev.loam.arena.spi.Headroom;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/** The ways to have a log's events made durable: now, by waiting, or with a future. */
final class Durability {
  private final LogState state;
  private final Flusher flusher;
  private final GroupSync group;
  private final Notifier notifier = new Notifier();
  private volatile boolean closed;

  Durability(LogState state, Flusher flusher) {
    this.state = state;
    this.flusher = flusher;
    group = new GroupSync(flusher::flush);
  }

  void sync() {
    var chain = state.writable();
    sync(chain, chain.head().lastNumber());
  }

  void sync(long number) {
    var chain = state.writable();
    state.requireAppended(chain, number);
    sync(chain, number);
  }

  boolean await(long number, Duration timeout) throws InterruptedException {
    return Waiting.until(new Attempt(state.current(), number), Waiting.backoff(), timeout);
  }

  CompletableFuture<Void> when(long number) {
    var chain = state.current();
    return chain.head().durableNumber() >= number
        ? CompletableFuture.completedFuture(null)
        : notifier.submit(number, new Attempt(chain, number));
  }

  /** Syncs for the last time, once nothing more can be appended. */
  void close() {
    try {
      flusher.flush();
    } finally {
      closed = true;
      notifier.close();
    }
  }

  private void sync(EpochChain chain, long number) {
    if (chain.head().durableNumber() >= number) {
      return;
    }
    Headroom.ensureStack();
    Headroom.ensureMemory();
    if (!group.sync(chain.head(), number)) {
      throw state.deleted();
    }
  }

  /** Makes one event durable if that can be done yet, and tells whether it is. */
  private final class Attempt implements BooleanSupplier {
    private final long number;
    private long incarnation;

    Attempt(EpochChain chain, long number) {
      this.number = number;
      incarnation = chain.record().incarnation();
    }

    @Override
    public boolean getAsBoolean() {
      boolean tooLate = closed;
      var chain = tooLate ? state.lastKnown() : state.current();
      incarnation = state.requireSame(chain, incarnation);
      if (chain.head().durableNumber() >= number) {
        return true;
      }
      if (tooLate) {
        throw new IllegalStateException(
            state.message(" was closed before event %d was durable.".formatted(number)));
      }
      if (state.engine.isReadOnly()) {
        return false;
      }
      state.engine.ensureWritable();
      if (chain.head().lastNumber() < number) {
        return false;
      }
      sync(chain, number);
      return true;
    }
  }
}
