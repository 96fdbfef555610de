package dev.loam.snapshot.events;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.collections.Codec;
import dev.loam.arena.Store;
import dev.loam.eventlog.Batch;
import dev.loam.eventlog.EventHandler;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.internal.EventForm;
import java.lang.foreign.MemorySegment;
import java.util.Collection;
import java.util.List;

/**
 * An {@link EventLog} whose events a codec turns into objects. The log stores their shapes, which
 * go with it into archives and to standbys. Old events stay readable after the changes that a
 * collection's values allow; any other change is refused with a {@link
 * dev.loam.allocator.SchemaException} that names it.
 *
 * <p>Threads may share it. For syncing, tailers, times and trimming, use {@link #log()}. Once a log
 * has typed events, append no others to it.
 */
public final class TypedLog<E> {
  /** Receives events, in order, on the thread that asked for them. */
  @FunctionalInterface
  public interface Handler<E> {
    /** Handles one event. An exception stops the reading and reaches its caller. */
    void onEvent(long number, E event);
  }

  private final EventLog log;
  private final EventForm<E> form;

  private TypedLog(EventLog log, Codec<E> codec) {
    this.log = requireNonNull(log, "log");
    this.form = new EventForm<>(log, requireNonNull(codec, "codec"));
  }

  /** Does {@link #of(EventLog, Codec)} with the store's default log. */
  public static <E> TypedLog<E> of(Store store, Codec<E> codec) {
    return of(EventLog.of(store), codec);
  }

  /**
   * Reads and writes a log with a codec. It changes nothing until the first append. If the log has
   * plain bytes so far, the typed events follow those, which stay readable as bytes.
   *
   * @throws dev.loam.allocator.SchemaException if the codec cannot read the log's typed events
   */
  public static <E> TypedLog<E> of(EventLog log, Codec<E> codec) {
    return new TypedLog<>(log, codec);
  }

  /** Returns the log itself. */
  public EventLog log() {
    return log;
  }

  /** Appends an event, not yet durably, and returns its number. */
  public long append(E event) {
    return log.append(form.encode(event));
  }

  /** Appends events as one {@link Batch}, not yet durably, and returns the log's last number. */
  public long appendAll(Collection<? extends E> events) {
    List<byte[]> encoded = events.stream().map(form::encode).toList();
    try (Batch batch = log.batch()) {
      encoded.forEach(batch::append);
      return batch.commit();
    }
  }

  /**
   * Returns one event.
   *
   * @throws IllegalArgumentException if it has not been appended
   */
  public E read(long number) {
    return form.decode(number, MemorySegment.ofArray(log.read(number)));
  }

  /** Replays from {@code fromNumber} to the event that is last at the call, and counts them. */
  public long replay(long fromNumber, Handler<? super E> handler) {
    return log.replay(fromNumber, decoding(handler));
  }

  /** Replays from {@code fromNumber} to {@code toNumber}, both included, and counts them. */
  public long replay(long fromNumber, long toNumber, Handler<? super E> handler) {
    return log.replay(fromNumber, toNumber, decoding(handler));
  }

  /** Returns a handler for this log's tailers, which decodes each event for {@code handler}. */
  public EventHandler decoding(Handler<? super E> handler) {
    requireNonNull(handler, "handler");
    return (number, bytes) -> handler.onEvent(number, form.decode(number, bytes));
  }

  @Override
  public String toString() {
    return log.toString();
  }
}
