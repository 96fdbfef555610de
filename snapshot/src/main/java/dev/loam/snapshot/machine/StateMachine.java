package dev.loam.snapshot.machine;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.internal.NumberList;
import java.lang.foreign.MemorySegment;
import java.time.Instant;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A heap whose state is the result of a log's events. The log makes each event durable cheaply, the
 * heap is committed now and then, and opening replays only the events since the last commit.
 *
 * <p>The heap is never durable ahead of the log: while the machine is open, every commit and
 * snapshot of the heap, by anyone, syncs the log first. The log is the truth, so after a rollback
 * or a restore the machine applies the missing events again, and reaches the same state.
 *
 * <p>Any thread may call these methods, but not while it holds the heap's writer lock, and so not
 * from a handler. An interrupt stops none of them.
 */
public interface StateMachine extends AutoCloseable {
  /** The user's part of a state machine. */
  @FunctionalInterface
  interface Handler {
    /**
     * Changes the heap as one event demands, under the heap's writer lock. It may be called again
     * for the same event, with the state before that event, in this heap or a fork. So it must
     * depend on its two arguments alone, keep no state elsewhere, and reach the outside only with
     * {@link Event#emit}. References may differ from call to call. It may not commit or roll back;
     * to refuse the event, it throws {@link RefusedException}.
     */
    void apply(Heap heap, Event event) throws Exception;
  }

  /** Work whose event is known only once it is done, such as work that asks the outside world. */
  @FunctionalInterface
  interface Recorder {
    /**
     * Changes the heap under its writer lock, and returns an event on which the machine's handler
     * would make the same change and emit the same effects. Only the returned event is replayed, so
     * a recorder may depend on anything, such as the clock. The other rules of {@link
     * Handler#apply} hold. The bytes of {@code event} are empty.
     */
    byte[] record(Heap heap, Event event) throws Exception;
  }

  /** Does {@link #open(Heap, EventLog, Handler, MachineOptions)} with the default options. */
  static StateMachine open(Heap heap, EventLog log, Handler handler) {
    return open(heap, log, handler, MachineOptions.defaults());
  }

  /**
   * Commits the heap as it is, and applies the events after its {@link Heap#lastEvent()}, without
   * their effects. Closing the store closes the machine.
   *
   * @throws IllegalArgumentException if the two are not of one store
   * @throws IllegalStateException if the heap has an open machine
   * @throws dev.loam.arena.StoreException if the heap holds the events of another log, or the log
   *     lacks events that the heap needs
   * @throws EventFailedException as {@link #catchUp} does; the heap is then as it was before the
   *     set-up and the replay
   */
  static StateMachine open(Heap heap, EventLog log, Handler handler, MachineOptions options) {
    return LiveMachine.open(heap, log, handler, options);
  }

  /**
   * Returns the oldest event of a log that someone needs, without opening a machine or a heap. The
   * needed events are those after each snapshot and last commit of every heap that a machine drives
   * from this log, and those that the log's named positions have yet to read.
   */
  static OptionalLong firstNeeded(EventLog log) {
    return MachineHistory.firstNeeded(log);
  }

  /**
   * Returns, in ascending order, the events that a heap's machine has passed over, because the
   * handler failed on them or they were skipped. It opens no machine, and the store may be
   * read-only.
   */
  static List<Long> passedOver(Store store, String heapName) {
    Engine engine = Stores.engineOf(store);
    return engine.atomically(() -> NumberList.PASSED_OVER.of(engine, heapName)).stream()
        .sorted()
        .toList();
  }

  /** Does {@link #passedOver(Store, String)} for this machine's heap. */
  default List<Long> passedOver() {
    return passedOver(heap().store(), heap().name());
  }

  /** Returns the heap. To read it while events are applied, use {@link #read} or a view. */
  Heap heap();

  /** Returns the log. */
  EventLog log();

  /** Does {@link #submit(MemorySegment)} with an array. */
  default long submit(byte[] event) {
    return submit(MemorySegment.ofArray(event));
  }

  /**
   * Logs an event and applies it, on this thread, without waiting for the disk. It is durable after
   * the next sync or commit, and its effects start a sync at once. The event joins the log only
   * when the handler returns, so one that throws, or kills the process, is never replayed.
   *
   * <p>If the handler throws, the heap and the log are left as they were. An error that is not the
   * event's fault reaches the caller unwrapped: a {@link dev.loam.arena.StoreException}, a {@link
   * dev.loam.allocator.SchemaException}, or a lack of memory or of a class.
   *
   * @return the event's number
   * @throws RefusedException if the handler does
   * @throws EventFailedException if the handler throws anything else
   * @throws IllegalStateException if the machine is a standby
   */
  long submit(MemorySegment event);

  /**
   * Like {@link #submit(MemorySegment)}, but runs {@code recorder} in place of the handler, and
   * logs the event that it returns. If another program appends to the log meanwhile, its changes
   * are taken back and it runs again. {@link #sync} waits for the event.
   */
  default long record(Recorder recorder) {
    throw new UnsupportedOperationException("Use a machine that came from StateMachine.open.");
  }

  /** Does {@link #execute(MemorySegment)} with an array. */
  default long execute(byte[] event) {
    return execute(MemorySegment.ofArray(event));
  }

  /**
   * Submits an event, and returns its number when it is durable and its effects have run. Threads
   * that execute at once share one sync. Called from an effect, it does not wait for effects.
   */
  long execute(MemorySegment event);

  /** Waits as {@link #execute} does, for every event applied so far. */
  void sync();

  /**
   * Makes each event from now on wait for a further condition, such as being replicated. Its
   * effects run, and {@link #execute} and {@link #sync} return, only once the event is durable and
   * the future that {@code condition} gives for its number has completed. If that future fails, the
   * effects are dropped and those calls throw its cause; the event stays applied. Closing the
   * machine waits five seconds for such futures.
   */
  void holdUntil(LongFunction<CompletableFuture<Void>> condition);

  /** Commits the heap now, whatever the rule says, after syncing the log. */
  void commit();

  /**
   * Applies the events that others have appended to the log, such as replicated ones. Submitting
   * does this too.
   *
   * @return the number of the last event applied
   * @throws EventFailedException if the handler fails on an {@linkplain AcknowledgedEvents
   *     acknowledged} event, or with an error that is not the event's; the machine stays before it
   */
  long catchUp();

  /**
   * Runs {@code query} between events. It sees every event applied, durable or not. Queries run
   * beside each other and wait for no sync, and the next event waits for them. If a query tries to
   * change or lock the heap, or calls the machine, it is stopped at that call and run again from
   * its start, with no other query beside it.
   */
  <T extends @Nullable Object> T read(Function<Heap, T> query);

  /** Like {@link #read}, and returns only once every event that the query saw is durable. */
  default <T extends @Nullable Object> T readDurable(Function<Heap, T> query) {
    var lastSeen = new long[1];
    T result =
        read(
            heap -> {
              lastSeen[0] = heap.lastEvent();
              return query.apply(heap);
            });
    log().sync(lastSeen[0]);
    return result;
  }

  /** Returns the number of the last event applied. */
  long lastEvent();

  /** Returns how many events opening had to replay. */
  long replayedCount();

  /** Returns whether the machine was opened as a standby, and is not promoted yet. */
  boolean isStandby();

  /**
   * Catches up and ends standing by. The held effects are discarded, on the assumption that the old
   * primary ran them.
   */
  void promote();

  /**
   * Like {@link #promote()}, but also runs the effects of the events from {@code fromNumber} on.
   * For this a standby keeps, in memory, the effects of the last 65,536 events that emitted any
   * since it was opened.
   *
   * @throws IllegalArgumentException if some of those effects may no longer be kept; the machine
   *     stays a standby
   */
  void promote(long fromNumber);

  /**
   * Makes a new heap with the state after event {@code number}, from the nearest snapshot or commit
   * before it, or else from the log's start. It runs no effects, and the machine goes on meanwhile.
   * A crash may leave the fork at an earlier event, as its {@link Heap#lastEvent()} then tells.
   *
   * @throws IllegalArgumentException if the name is taken, or the event was not applied yet
   * @throws dev.loam.arena.StoreException if the events or the snapshot to start from are gone
   */
  Heap rebuild(long number, String heapName);

  /**
   * Commits, and drops the log's epochs that lie wholly before {@link #firstNeeded}.
   *
   * @return how many epochs were dropped
   */
  int trimLog();

  /**
   * Commits, and drops the events that are both before {@link #firstNeeded} and older than {@code
   * time}, as {@link EventLog#dropOlderThan} judges that.
   *
   * @return how many events were dropped
   */
  long trimLog(Instant time);

  /**
   * Syncs, commits and runs the pending effects. The heap and the log stay open. In a shutdown
   * hook, it leaves out whatever would wait for a callback that has called {@link System#exit}.
   */
  @Override
  void close();
}
