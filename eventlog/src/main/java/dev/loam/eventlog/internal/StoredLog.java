package dev.loam.eventlog.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.Batch;
import dev.loam.eventlog.Claim;
import dev.loam.eventlog.Epoch;
import dev.loam.eventlog.EventHandler;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.RawEventHandler;
import dev.loam.eventlog.Tailer;
import dev.loam.eventlog.spi.EventShapes;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@link EventLog} by joining its parts. A store has one of these for each log name that
 * it has been asked for.
 */
public final class StoredLog implements EventLog {
  final LogState state;
  final WriteTurn turn;
  final LogHead head;
  private final Store store;
  final Flusher flusher;
  private final Durability durability;
  private final Lifecycle lifecycle;

  /**
   * Closes a log when its store closes. It is a separate object so that users cannot close a log.
   */
  private record Attachment(StoredLog log) implements AutoCloseable {
    @Override
    public void close() {
      log.turn.close();
      log.durability.close();
    }
  }

  private StoredLog(Store store, Engine engine, String name) {
    Headroom.ensure();
    Headroom.initialize(EpochLayout.class, EpochName.class, EpochWriter.class, EventTimes.class);
    this.store = store;
    state = new LogState(engine, name);
    turn = new WriteTurn(state);
    flusher = new Flusher(state);
    head = new LogHead(state, turn, flusher);
    durability = new Durability(state, flusher);
    lifecycle = new Lifecycle(state, turn, head, flusher);
    state.reload();
  }

  /** See {@link EventLog#of(Store, String)}. */
  public static EventLog open(Store store, String name) {
    var log = attach(store, name);
    if (!store.isReadOnly()) {
      log.lifecycle.createIfAbsent();
    }
    return log;
  }

  /** See {@link EventLog#names}. */
  public static List<String> namesIn(Store store) {
    var engine = Stores.engineOf(store);
    return engine.lookUp(() -> LogRecord.names(engine));
  }

  /** See {@link EventLog#delete}. */
  public static boolean deleteFrom(Store store, String name) {
    return attach(store, name).lifecycle.delete();
  }

  /** Returns the object for a name, whether or not there is such a log. */
  static StoredLog attach(Store store, String name) {
    ArenaName.requireFits(name, ArenaName.MAX_USER_CHARS);
    var engine = Stores.engineOf(store);
    return engine.attachment(
            Attachment.class, name, () -> new Attachment(new StoredLog(store, engine, name)))
        .log;
  }

  /** See {@link dev.loam.eventlog.spi.Logs#setOnSync}. */
  public void setOnSync(ObjLongConsumer<Transaction> hook) {
    flusher.onSync = hook;
  }

  /** See {@link dev.loam.eventlog.spi.Logs#shapes}. */
  public EventShapes shapes(boolean refreshes) {
    return (refreshes ? state.current() : state.lastKnown()).shapes();
  }

  /** See {@link dev.loam.eventlog.spi.Logs#replaceShapes}. */
  public boolean replaceShapes(EventShapes seen, byte[] shapes) {
    return lifecycle.replaceShapes(seen, new EventShapes(shapes));
  }

  /** See {@link dev.loam.eventlog.spi.Logs#dropExactlyBefore}. */
  public long dropExactlyBefore(long number) {
    return lifecycle.dropExactlyBefore(number);
  }

  @Override
  public Store store() {
    return store;
  }

  @Override
  public String name() {
    return state.lastKnown().record().name();
  }

  @Override
  public Optional<UUID> id() {
    return Optional.of(state.current().record()).filter(LogRecord::exists).map(LogRecord::id);
  }

  @Override
  public long firstNumber() {
    return state.current().record().firstNumber();
  }

  @Override
  public long lastNumber() {
    return state.current().head().lastNumber();
  }

  @Override
  public long durableNumber() {
    return state.current().head().durableNumber();
  }

  @Override
  public long append(byte[] array, int offset, int sizeBytes) {
    Objects.checkFromIndexSize(offset, sizeBytes, array.length);
    Hold.requireSize(sizeBytes);
    turn.enter();
    try {
      var writer = head.begin();
      long number = writer.stage(array, offset, sizeBytes);
      writer.publish();
      return number;
    } finally {
      try {
        turn.leave();
      } catch (StackOverflowError e) {
        turn.lock.owner = 0;
      }
    }
  }

  @Override
  public long append(MemorySegment memory, long offset, long sizeBytes) {
    Objects.checkFromIndexSize(offset, sizeBytes, memory.byteSize());
    Hold.requireSize(sizeBytes);
    turn.enter();
    try {
      var writer = head.begin();
      long number = writer.stage(memory, offset, sizeBytes);
      writer.publish();
      return number;
    } finally {
      try {
        turn.leave();
      } catch (StackOverflowError e) {
        turn.lock.owner = 0;
      }
    }
  }

  @Override
  public Batch batch() {
    turn.enter();
    try {
      var batch = new Hold.OpenBatch(state, turn, head.begin());
      turn.hold();
      return batch;
    } finally {
      try {
        turn.leave();
      } catch (StackOverflowError e) {
        turn.lock.owner = 0;
      }
    }
  }

  @Override
  public Claim claim(long maxBytes) {
    Hold.requireSize(maxBytes);
    turn.enter();
    try {
      var claim = new Hold.OpenClaim(state, turn, head.begin(), maxBytes);
      turn.hold();
      return claim;
    } finally {
      try {
        turn.leave();
      } catch (StackOverflowError e) {
        turn.lock.owner = 0;
      }
    }
  }

  @Override
  public void sync() {
    durability.sync();
  }

  @Override
  public void sync(long number) {
    durability.sync(number);
  }

  @Override
  public boolean awaitDurable(long number, Duration timeout) throws InterruptedException {
    return durability.await(number, timeout);
  }

  @Override
  public CompletableFuture<Void> whenDurable(long number) {
    return durability.when(number);
  }

  @Override
  public byte[] read(long number) {
    var copy = new byte[1][];
    read(number, (_, event) -> copy[0] = event.toArray(JAVA_BYTE));
    return copy[0];
  }

  @Override
  public void read(long number, EventHandler handler) {
    var chain = state.current();
    state.requireAppended(chain, number);
    new EventCursor(state, number).read(chain, number, 1, requireNonNull(handler, "handler"), null);
  }

  @Override
  public long replay(long fromNumber, long toNumber, EventHandler handler) {
    return scan(fromNumber, toNumber, requireNonNull(handler, "handler"), null);
  }

  @Override
  public long replayRaw(long fromNumber, long toNumber, RawEventHandler handler) {
    return scan(fromNumber, toNumber, null, requireNonNull(handler, "handler"));
  }

  private long scan(
      long from, long to, @Nullable EventHandler handler, @Nullable RawEventHandler rawHandler) {
    var chain = state.current();
    long last = Math.clamp(to, 0, chain.head().lastNumber());
    return new EventCursor(state, from).read(chain, last, Long.MAX_VALUE, handler, rawHandler);
  }

  @Override
  public Tailer tailer(long fromNumber) {
    var tailer = new LogTailer(state, durability, null);
    tailer.seek(fromNumber);
    return tailer;
  }

  @Override
  public Tailer tailer(String position, Store keeper) {
    var bookmark = new LogTailer.Bookmark(Positions.requireName(position), Stores.engineOf(keeper));
    return new LogTailer(state, durability, bookmark);
  }

  @Override
  public SortedMap<String, Long> positions() {
    return Collections.unmodifiableSortedMap(
        Positions.ownedBy(state.engine, state.current().record()).all());
  }

  @Override
  public boolean deletePosition(String position) {
    return lifecycle.deletePosition(position);
  }

  @Override
  public List<Epoch> epochs() {
    var chain = state.current();
    return chain.record().exists()
        ? chain.epochs().stream().map(epoch -> epoch.facts(chain.record().firstNumber())).toList()
        : List.of();
  }

  @Override
  public long epochBytes() {
    return state.current().record().epochBytes();
  }

  @Override
  public void setEpochBytes(long sizeBytes) {
    lifecycle.setEpochBytes(sizeBytes);
  }

  @Override
  public void roll() {
    lifecycle.roll();
  }

  @Override
  public int dropBefore(long number) {
    return lifecycle.dropBefore(number);
  }

  @Override
  public Optional<Instant> timeOf(long number) {
    return new EventTimes(state).of(number);
  }

  @Override
  public long numberAt(Instant time) {
    return new EventTimes(state).numberAt(requireNonNull(time, "time"));
  }

  @Override
  public long dropOlderThan(Instant time) {
    state.engine.ensureWritable();
    return dropExactlyBefore(numberAt(time));
  }

  @Override
  public void startAt(long number) {
    lifecycle.startAt(number);
  }

  @Override
  public String toString() {
    return state.message("");
  }
}
