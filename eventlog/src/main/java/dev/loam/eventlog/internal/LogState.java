package dev.loam.eventlog.internal;

import dev.loam.arena.StoreException;
import dev.loam.arena.spi.Engine;
import dev.loam.eventlog.EventsDroppedException;

/** Keeps a log's {@link EpochChain} up to date with the store, whichever process writes it. */
final class LogState {
  final Engine engine;
  final Timekeeper timekeeper;
  final EpochCache cache;
  private final String subject;
  private final boolean readOnly;
  private volatile EpochChain chain;

  /** What {@link Engine#refresh()} returned when the chain was loaded. */
  private volatile long version;

  /** Set straight after a transaction that changes the chain, in case an error stops the reload. */
  volatile boolean isStale;

  /**
   * Raised straight after each transaction that ends or replaces the head epoch, so that {@link
   * LogHead} can tell whether one committed. The {@link Flusher}'s lock guards it.
   */
  long changeCount;

  private record Change(EpochChain before, EpochChain after) {}

  LogState(Engine engine, String name) {
    this.engine = engine;
    timekeeper = Timekeeper.of(engine);
    cache = timekeeper.cache;
    subject = LogRecord.describe(engine, name);
    readOnly = engine.isReadOnly();
    chain = EpochChain.absent(name);
  }

  /** Returns the chain as of now, and allocates nothing unless the store has changed. */
  EpochChain current() {
    engine.ensureOpen();
    return isStale || (readOnly && engine.refresh() != version) ? reload() : chain;
  }

  /** Returns the chain as last loaded, even after the store has closed. */
  EpochChain lastKnown() {
    return chain;
  }

  /** Returns the current chain, and throws unless the store is writable and the log exists. */
  EpochChain writable() {
    engine.ensureWritable();
    var now = isStale ? reload() : chain;
    if (!now.record().exists()) {
      throw deleted();
    }
    return now;
  }

  /** Loads the chain from the store, and unmaps the epochs that have left it. */
  EpochChain reload() {
    long seen = engine.refresh();
    var change = engine.lookUp(() -> swap(seen));
    if (!change.after.record().equals(change.before.record())) {
      change.before.epochs().stream()
          .filter(epoch -> !change.after.holds(epoch.name))
          .forEach(cache::discard);
    }
    return change.after;
  }

  private synchronized Change swap(long seen) {
    var change = new Change(chain, chain.reload(engine));
    chain = change.after;
    isStale = false;
    version = seen;
    return change;
  }

  /** Makes an unrecorded epoch the head. */
  synchronized void add(StoredEpoch head) {
    chain = chain.with(head);
  }

  /** Returns a message that names the log and continues with {@code rest}. */
  String message(String rest) {
    return subject + rest;
  }

  IllegalStateException deleted() {
    return new IllegalStateException(message(" was deleted. EventLog.of creates it anew."));
  }

  /**
   * Checks that a reader still has the log that it started on.
   *
   * @param incarnation what this method returned before, or 0
   */
  long requireSame(EpochChain now, long incarnation) {
    if (incarnation != 0 && incarnation != now.record().incarnation()) {
      throw new StoreException(
          message(" was deleted or replaced while it was being read. Start reading it afresh."));
    }
    return now.record().incarnation();
  }

  /** Throws if an event lies before the oldest. */
  void requireRetained(EpochChain now, long number) {
    long first = now.record().firstNumber();
    if (number < first) {
      throw new EventsDroppedException(
          message(
              " does not hold event %d: it starts at %d. Go on from there, or restore an archive."
                  .formatted(number, first)),
          number,
          first);
    }
  }

  /** Returns {@code number}, or throws if no event can have it. */
  static long requireNumber(long number) {
    if (number < 1) {
      throw new IllegalArgumentException(
          "Event numbers start at 1, so there is no " + number + ".");
    }
    return number;
  }

  /** Throws unless an event has been appended. */
  void requireAppended(EpochChain now, long number) {
    long last = now.head().lastNumber();
    if (number > last) {
      throw new IllegalArgumentException(
          message(" has no event %d yet; its last is %d.".formatted(number, last)));
    }
  }
}
