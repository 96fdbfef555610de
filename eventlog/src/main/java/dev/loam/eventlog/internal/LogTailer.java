package dev.loam.eventlog.internal;

import static java.util.Objects.requireNonNull;

import dev.loam.arena.StoreException;
import dev.loam.arena.spi.Engine;
import dev.loam.eventlog.EventHandler;
import dev.loam.eventlog.RawEventHandler;
import dev.loam.eventlog.Tailer;
import java.time.Duration;
import org.agrona.concurrent.IdleStrategy;
import org.jspecify.annotations.Nullable;

/**
 * A {@link EventCursor} that stays with one log as it grows, from the moment that the log exists.
 */
final class LogTailer implements Tailer {
  private static final int FOLLOW_LIMIT = 1024;

  /** A position's name, and the store that keeps it. */
  record Bookmark(String name, Engine keeper) {}

  private final LogState state;
  private final Durability durability;
  private final @Nullable Bookmark bookmark;
  private final EventCursor cursor;
  private long incarnation;
  private boolean isPositioned;
  private boolean includeUnsynced;
  private boolean polling;

  /** Starts at the bookmark, if there is one, or else wherever {@link #seek} says. */
  LogTailer(LogState state, Durability durability, @Nullable Bookmark bookmark) {
    this.state = state;
    this.durability = durability;
    this.bookmark = bookmark;
    cursor = new EventCursor(state, 1);
    look();
  }

  @Override
  public long nextNumber() {
    ensureOpen();
    look();
    return cursor.nextNumber();
  }

  @Override
  public void seek(long number) {
    ensureOpen();
    ensureNotPolling();
    cursor.seek(number);
    isPositioned = true;
  }

  @Override
  public Tailer includeUnsynced(boolean value) {
    ensureOpen();
    includeUnsynced = value;
    return this;
  }

  @Override
  public int poll(int limit, EventHandler handler) {
    ensureOpen();
    return read(limit, requireNonNull(handler, "handler"), null);
  }

  @Override
  public int pollRaw(int limit, RawEventHandler handler) {
    ensureOpen();
    return read(limit, null, requireNonNull(handler, "handler"));
  }

  @Override
  public boolean await(IdleStrategy idle, Duration timeout) throws InterruptedException {
    ensureOpen();
    return Waiting.until(() -> cursor.isStopped() || hasNext(), idle, timeout)
        && !cursor.isStopped();
  }

  @Override
  public void follow(IdleStrategy idle, EventHandler handler) throws InterruptedException {
    requireNonNull(handler, "handler");
    while (!cursor.isStopped()) {
      Waiting.throwIfInterrupted();
      idle.idle(read(FOLLOW_LIMIT, handler, null));
    }
  }

  @Override
  public void savePosition() {
    ensureOpen();
    var mark = bookmark;
    if (mark == null) {
      throw new IllegalStateException("Only a tailer that was made with a name has a position.");
    }
    if (mark.keeper.isReadOnly()) {
      throw new UnsupportedOperationException(
          "%s is open read-only, so it cannot keep position \"%s\". Give the tailer a store to keep it in."
              .formatted(mark.keeper.path(), mark.name));
    }
    var chain = look();
    long handled = cursor.nextNumber() - 1;
    if (handled > chain.head().lastNumber()) {
      throw new IllegalStateException(
          state.message(" has no event %d, so no position can follow it.".formatted(handled)));
    }
    if (handled > chain.head().durableNumber()) {
      // Otherwise a crash could lose handled events, and the position would skip the new events
      // that get their numbers.
      durability.sync(handled);
    }
    if (chain.record().exists()) {
      var positions = positionsOf(mark, chain);
      mark.keeper.transact(transaction -> positions.put(transaction, mark.name, handled + 1));
    }
  }

  @Override
  public void close() {
    cursor.stop();
  }

  private int read(int limit, @Nullable EventHandler handler, @Nullable RawEventHandler raw) {
    if (limit < 0) {
      throw new IllegalArgumentException("The limit is " + limit + "; give 0 or more.");
    }
    ensureNotPolling();
    var chain = look();
    polling = true;
    try {
      return (int) cursor.read(chain, lastVisible(chain), limit, handler, raw);
    } finally {
      polling = false;
    }
  }

  private boolean hasNext() {
    return lastVisible(look()) >= cursor.nextNumber();
  }

  private long lastVisible(EpochChain chain) {
    return includeUnsynced ? chain.head().lastNumber() : chain.head().durableNumber();
  }

  /**
   * Returns the current chain. When the log first exists, moves a named tailer to its saved
   * position.
   */
  private EpochChain look() {
    var chain = state.current();
    incarnation = state.requireSame(chain, incarnation);
    if (!isPositioned && bookmark != null && chain.record().exists()) {
      cursor.seek(savedNumber(bookmark, chain));
      isPositioned = true;
    }
    return chain;
  }

  private long savedNumber(Bookmark mark, EpochChain chain) {
    mark.keeper.refresh();
    long number = positionsOf(mark, chain).get(mark.name).orElse(chain.record().firstNumber());
    long last = state.current().head().lastNumber();
    if (number > last + 1) {
      throw new StoreException(
          state.message(
              " ends at event %d, but position \"%s\" is at %d. If the log is an older copy, use a new position."
                  .formatted(last, mark.name, number)));
    }
    return number;
  }

  private Positions positionsOf(Bookmark mark, EpochChain chain) {
    return mark.keeper.equals(state.engine)
        ? Positions.ownedBy(mark.keeper, chain.record())
        : Positions.keptBy(mark.keeper, chain.record());
  }

  private void ensureOpen() {
    if (cursor.isStopped()) {
      throw new IllegalStateException("This tailer is closed.");
    }
    state.engine.ensureOpen();
  }

  private void ensureNotPolling() {
    if (polling) {
      throw new IllegalStateException("A handler cannot poll or move its own tailer.");
    }
  }
}
