package dev.loam.snapshot.machine;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codec;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.internal.EventForm;
import java.lang.foreign.MemorySegment;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A {@link StateMachine} whose events are objects, usually the records of a sealed interface, and
 * whose handler returns a result. Its log is a {@link dev.loam.snapshot.events.TypedLog}, so old
 * events stay readable as those records change.
 *
 * @param <E> the events
 * @param <R> what the handler returns
 */
public final class TypedMachine<E, R extends @Nullable Object> implements AutoCloseable {
  /** The user's part of a typed machine. */
  @FunctionalInterface
  public interface Handler<E, R extends @Nullable Object> {
    /**
     * Changes the heap as an event demands, by the rules of {@link StateMachine.Handler#apply}. To
     * turn the event down, it throws {@link RefusedException}.
     *
     * @param event a decoded copy, exactly as a replay will give it
     * @param context the event's number, and the way to emit effects
     * @return the result for {@link #execute}; that of a replay is dropped
     */
    R apply(Heap heap, E event, Event context) throws Exception;
  }

  private final EventForm<E> form;
  private final Handler<? super E, ? extends R> handler;
  private final LiveMachine machine;

  /** Applies one new event, and keeps its result. */
  private final class Call implements StateMachine.Handler {
    @SuppressWarnings("NullAway.Init") // It is read only once the handler has returned.
    R result;

    @Override
    public void apply(Heap heap, Event event) throws Exception {
      result = handler.apply(heap, form.decode(event.number(), event.segment()), event);
    }
  }

  private TypedMachine(
      Heap heap,
      EventLog log,
      Codec<E> codec,
      Handler<? super E, ? extends R> handler,
      MachineOptions options) {
    EventForm<E> events = new EventForm<>(log, codec);
    this.form = events;
    this.handler = requireNonNull(handler, "handler");
    this.machine =
        LiveMachine.open(
            heap,
            log,
            (state, event) ->
                handler.apply(state, events.decode(event.number(), event.segment()), event),
            options);
  }

  /** Does {@link #open(Heap, EventLog, Codec, Handler, MachineOptions)} with the defaults. */
  public static <E, R extends @Nullable Object> TypedMachine<E, R> open(
      Heap heap, EventLog log, Codec<E> codec, Handler<? super E, ? extends R> handler) {
    return open(heap, log, codec, handler, MachineOptions.defaults());
  }

  /**
   * Opens a machine as {@link StateMachine#open} does.
   *
   * @throws dev.loam.allocator.SchemaException if the codec cannot read the log's typed events
   */
  public static <E, R extends @Nullable Object> TypedMachine<E, R> open(
      Heap heap,
      EventLog log,
      Codec<E> codec,
      Handler<? super E, ? extends R> handler,
      MachineOptions options) {
    return new TypedMachine<>(heap, log, codec, handler, options);
  }

  /**
   * Logs and applies an event, and returns the handler's result once the event is durable and its
   * effects have run. Threads that execute at once share one sync.
   *
   * @throws RefusedException if the handler does; otherwise as {@link StateMachine#submit}
   */
  public R execute(E event) {
    var call = new Call();
    machine.awaitDone(machine.submit(encode(event), call));
    return call.result;
  }

  /** Like {@link #execute}, but returns before the event is durable. */
  public R submit(E event) {
    var call = new Call();
    var _ = machine.submit(encode(event), call);
    return call.result;
  }

  /** Does {@link StateMachine#read}. */
  public <T extends @Nullable Object> T read(Function<Heap, T> query) {
    return machine.read(query);
  }

  /** Does {@link StateMachine#readDurable}. */
  public <T extends @Nullable Object> T readDurable(Function<Heap, T> query) {
    return machine.readDurable(query);
  }

  /** Returns the machine itself, to sync, commit, rebuild, trim or promote it. */
  public StateMachine machine() {
    return machine;
  }

  /** Does {@link StateMachine#close}. */
  @Override
  public void close() {
    machine.close();
  }

  private MemorySegment encode(E event) {
    machine.ensureTakesEvents(); // Encoding may record a shape, which only a primary may do.
    return MemorySegment.ofArray(form.encode(event));
  }
}
