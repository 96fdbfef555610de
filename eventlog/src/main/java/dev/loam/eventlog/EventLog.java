package dev.loam.eventlog;

import dev.loam.arena.Store;
import dev.loam.eventlog.internal.StoredLog;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;

/**
 * A sequence of events, each a run of bytes, numbered without gaps from 1. After a crash the log
 * holds a prefix of what was appended, with every synced event and no part of a batch.
 *
 * <p>Any number of threads may use a log at once. An interrupt stops only the methods that declare
 * {@link InterruptedException}. In a read-only store, the log shows the writer's durable events as
 * of each call. Whatever is read has been verified against its checksums, and reading throws {@link
 * EventsDamagedException} or {@link EventsDroppedException} rather than pass over an event.
 *
 * <p>A log needs no closing. After a few idle seconds it gives up its mappings, buffers and
 * reserved disk by itself.
 *
 * <p>A change that finds no room throws {@link dev.loam.arena.StoreFullException} and leaves the
 * log as it was. After {@link dev.loam.arena.StoreFailedException}, every append and sync throws.
 */
public interface EventLog {
  /** The name of the log that {@link #of(Store)} gives. */
  String DEFAULT_NAME = "default";

  /** The largest event, and the most that the events of one batch may take: 1 GiB. */
  int MAX_EVENT_BYTES = 1 << 30;

  /** The most events in one batch. */
  int MAX_BATCH_EVENTS = 1 << 24;

  /** Returns the log called {@value #DEFAULT_NAME}, as {@link #of(Store, String)} does. */
  static EventLog of(Store store) {
    return of(store, DEFAULT_NAME);
  }

  /**
   * Returns a log, the same object for the same store and name, and creates it durably if it is
   * absent. In a read-only store an absent log is empty until the writer creates it.
   *
   * @param name any text of at most 1,024 characters
   */
  static EventLog of(Store store, String name) {
    return StoredLog.open(store, name);
  }

  /** Returns the names of a store's logs, sorted. */
  static List<String> names(Store store) {
    return StoredLog.namesIn(store);
  }

  /**
   * Deletes a log with its events and positions, durably. Its tailers fail, and changing it throws
   * {@link IllegalStateException} until {@link #of} creates it anew.
   *
   * @return whether there was such a log
   */
  static boolean delete(Store store, String name) {
    return StoredLog.deleteFrom(store, name);
  }

  /** Returns the store that holds the log. */
  Store store();

  /** Returns the log's name. */
  String name();

  /** Returns the identity made when the log was created, which archives keep; none if absent. */
  Optional<UUID> id();

  /** Returns the number of the oldest event held, or {@code lastNumber() + 1} if there is none. */
  long firstNumber();

  /** Returns the number of the last event appended, durable or not; 0 in a new log. */
  long lastNumber();

  /** Returns the number up to which every event is durable; 0 in a new log. */
  long durableNumber();

  /** Appends a copy of an event, not yet durably, and returns its number. */
  default long append(byte[] event) {
    return append(event, 0, event.length);
  }

  /** Appends a copy of part of an array, not yet durably, and returns the event's number. */
  long append(byte[] array, int offset, int sizeBytes);

  /** Appends a copy of an event, not yet durably, and returns its number. */
  default long append(MemorySegment event) {
    return append(event, 0, event.byteSize());
  }

  /** Appends a copy of part of a segment, not yet durably, and returns the event's number. */
  long append(MemorySegment memory, long offset, long sizeBytes);

  /** Starts a batch. Other threads' appends wait until it is committed or closed. */
  Batch batch();

  /**
   * Claims room for the next event, to be written in place. Other threads' appends wait until the
   * claim is committed or closed.
   */
  Claim claim(long maxBytes);

  /** Makes every event appended so far durable. Threads that sync at once share one barrier. */
  void sync();

  /**
   * Makes the events up to {@code number} durable, at no cost if they already are.
   *
   * @throws IllegalArgumentException if that event has not been appended
   */
  void sync(long number);

  /**
   * Waits until an event is durable, syncing it once it has been appended. In a read-only store it
   * waits for the writer to do both.
   *
   * @return false if the time ran out before there was anything to sync
   */
  boolean awaitDurable(long number, Duration timeout) throws InterruptedException;

  /**
   * Does {@link #awaitDurable} on the log's own thread, which completes pending futures in the
   * order of their numbers; a callback that blocks holds up the later ones. The future of an event
   * that is durable already is complete on return. It fails if the sync does, or if the store
   * closes without the event.
   */
  CompletableFuture<Void> whenDurable(long number);

  /**
   * Returns a copy of one event, found without a scan.
   *
   * @throws IllegalArgumentException if that event has not been appended
   */
  byte[] read(long number);

  /** Hands one event to {@code handler}, with no copy. Otherwise like {@link #read(long)}. */
  void read(long number, EventHandler handler);

  /** Replays from {@code fromNumber} to the event that is last at the call, durable or not. */
  default long replay(long fromNumber, EventHandler handler) {
    return replay(fromNumber, Long.MAX_VALUE, handler);
  }

  /**
   * Hands the events from {@code fromNumber} to {@code toNumber}, both included, to {@code handler}
   * in order. It stops early at the event that is last at the call.
   *
   * @return how many events were handled
   */
  long replay(long fromNumber, long toNumber, EventHandler handler);

  /** Does {@link #replay(long, long, EventHandler)} without making a segment for each event. */
  long replayRaw(long fromNumber, long toNumber, RawEventHandler handler);

  /** Returns a tailer whose first event is {@code fromNumber}. */
  Tailer tailer(long fromNumber);

  /**
   * Returns a tailer that starts at a named position of this log, or at the oldest event if none
   * was saved. In a read-only store it cannot save: use {@link #tailer(String, Store)} there.
   */
  default Tailer tailer(String position) {
    return tailer(position, store());
  }

  /**
   * Like {@link #tailer(String)}, but keeps the position in {@code keeper}, under the log's {@link
   * #id()}. A process that may only read the log gives a small store of its own.
   */
  Tailer tailer(String position, Store keeper);

  /** Returns the positions kept in the log's own store, each with the next number to read. */
  SortedMap<String, Long> positions();

  /** Deletes a position from the log's own store, durably, and returns whether it was there. */
  boolean deletePosition(String position);

  /** Returns the epochs, oldest first. The last takes the appends, and only it may be empty. */
  List<Epoch> epochs();

  /** Returns the size at which an epoch is full, 256 MiB at first. */
  long epochBytes();

  /**
   * Sets the size at which an epoch is full, from 1 byte to 1 TiB, and keeps it in the store. A
   * change also does {@link #roll()}. An event or a batch is never split, so it may overfill one.
   */
  void setEpochBytes(long sizeBytes);

  /** Syncs, and starts a new epoch unless the last is empty. Durable on return. */
  void roll();

  /**
   * Drops, durably, each epoch whose events all lie before {@code number}, except the last epoch;
   * {@link #roll()} first to drop that too. An epoch is dropped even if a named position has yet to
   * read it.
   *
   * @return how many epochs were dropped
   */
  int dropBefore(long number);

  /**
   * Returns the second in which an event joined this log, or its batch began. Times never fall: if
   * the clock goes back, events keep the last time until it catches up. Events that Loam 0.1.0
   * appended have none.
   *
   * @throws IllegalArgumentException if that event has not been appended
   */
  Optional<Instant> timeOf(long number);

  /**
   * Returns the number of the first event that was appended in the same second as {@code time} or
   * later, or {@code lastNumber() + 1} if there is none. It searches without a scan. An event that
   * has no time counts as older than {@code time} only if some later event is known to be.
   */
  long numberAt(Instant time);

  /**
   * Drops, durably, exactly the events before {@link #numberAt}. Space is freed only when a whole
   * epoch has been dropped, so if this drops events of the last epoch it also starts a new one.
   * Events are dropped even if a named position has yet to read them.
   *
   * @return how many events were dropped
   */
  long dropOlderThan(Instant time);

  /**
   * Makes {@code number} the next of a log that holds no events. Durable on return.
   *
   * @throws IllegalStateException if the log holds events
   * @throws IllegalArgumentException if that would use a number again, or it is above 2^62
   */
  void startAt(long number);
}
