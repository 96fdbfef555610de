package dev.loam.wasm;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.snapshot.Snapshots;
import dev.loam.wasm.Runner.Host;
import dev.loam.wasm.Runner.Outcome;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A WebAssembly instance that outlives its process. Its module, memories, globals and tables are in
 * the heap of its name, so snapshots, archives and {@link Heap#delete} work on it as on any heap.
 *
 * <p>A call is durable when it returns, and one that throws has left no trace. Any thread may call.
 * Calls run one at a time, and those of several threads share a sync.
 */
public final class WasmInstance implements AutoCloseable {
  /** What can be told of an instance without running it. */
  public record Summary(String name, WasmModule module, long memoryBytes) {}

  /** Address space for the module, the tables and the application's own data. */
  private static final long SPARE_BYTES = 1L << 30;

  private final Heap heap;
  private final boolean ownsHeap;
  private final WasmModule module;
  private final Host host;
  private final Runner runner;
  private final ReleaseOrder order = new ReleaseOrder();
  private volatile boolean isClosed;

  private WasmInstance(Heap heap, boolean ownsHeap, Program program, Host host) {
    this.heap = heap;
    this.ownsHeap = ownsHeap;
    this.module = new WasmModule(program);
    this.host = host;
    this.runner = new Runner(heap, program, false);
  }

  /**
   * Makes an instance, durably. It runs the module's start function, and its {@code _initialize} if
   * it exports one. The memories and tables that the module imports are made for it.
   *
   * @throws IllegalArgumentException if a heap of this name holds anything, or an imported function
   *     is missing
   * @throws TrapException if the start function does; no instance is left
   */
  public static WasmInstance create(
      Store store, String name, WasmModule module, WasmOptions options) {
    Host host;
    try (Heap view = Heap.viewOf(store, name)) {
      StoredInstance.requireVacant(view);
      host = Host.link(StoredInstance.where(view), module.program, options);
    }
    var instance = new WasmInstance(heapOf(store, name, options), true, module.program, host);
    try {
      var _ = instance.commit(() -> instance.runner.create(host, Trace.NONE, Run::start));
      return instance;
    } catch (RuntimeException e) {
      if (!store.isReadOnly() && StoredInstance.isVacant(instance.heap)) {
        Heap.delete(store, name);
      }
      throw e;
    }
  }

  /** Does {@link #open(Store, String, WasmOptions)} with the default options. */
  public static WasmInstance open(Store store, String name) {
    return open(store, name, WasmOptions.defaults());
  }

  /**
   * Opens an instance with the module that the store has kept. No guest code runs.
   *
   * @throws IllegalArgumentException if there is none, or an imported function is missing
   */
  public static WasmInstance open(Store store, String name, WasmOptions options) {
    try (Heap view = Heap.viewOf(store, name)) {
      return resume(view, StoredInstance.of(view).program, options);
    }
  }

  /**
   * Opens an instance of this module, and creates it if it is absent.
   *
   * @throws IllegalArgumentException if it was made from a different module
   */
  public static WasmInstance open(
      Store store, String name, WasmModule module, WasmOptions options) {
    try (Heap view = Heap.viewOf(store, name)) {
      if (StoredInstance.isIn(view)) {
        StoredInstance stored = StoredInstance.of(view);
        stored.requireProgram(module.program);
        return resume(view, stored.program, options);
      }
    }
    return create(store, name, module, options);
  }

  /**
   * Opens the instance in a heap, which stays the caller's to close. On a view, such as a
   * snapshot's, only {@link #read} works.
   */
  public static WasmInstance of(Heap heap, WasmOptions options) {
    Program program = heap.read(() -> StoredInstance.of(heap).program);
    return new WasmInstance(
        heap, false, program, Host.link(StoredInstance.where(heap), program, options));
  }

  /** Looks up an instance without opening it. */
  public static Optional<Summary> find(Store store, String name) {
    try (Heap view = Heap.viewOf(store, name)) {
      if (!StoredInstance.isIn(view)) {
        return Optional.empty();
      }
      StoredInstance stored = StoredInstance.of(view);
      return Optional.of(new Summary(name, new WasmModule(stored.program), stored.memoryBytes()));
    }
  }

  /** Returns a store's instances, oldest first. */
  public static List<Summary> list(Store store) {
    return Heap.names(store).stream().flatMap(name -> find(store, name).stream()).toList();
  }

  /** Returns the instance's heap, for its snapshots. */
  public Heap heap() {
    return heap;
  }

  /** Returns the module that the instance was made from. */
  public WasmModule module() {
    return module;
  }

  /** Does {@link Guest#call} in a {@link #write} of its own. */
  public long[] call(String function, long... arguments) {
    return write(guest -> guest.call(function, arguments));
  }

  /**
   * Runs any number of calls as one commit, together with whatever else {@code action} changes in
   * the heap. Once that is durable, it releases their output and returns the action's result. If
   * the action throws, or anything in it has trapped, it all rolls back.
   *
   * @throws IllegalStateException if the thread holds the heap's writer lock, as it does in another
   *     {@code write} or a host function: use the {@link Guest} there
   * @throws IllegalArgumentException if a {@link WasmMachine} drives the instance
   * @throws java.io.UncheckedIOException if the output cannot be written; the commit stands
   */
  public <T extends @Nullable Object> T write(Function<Guest, T> action) {
    return commit(
        () -> {
          if (runner.stored().isDriven()) {
            throw new IllegalArgumentException(
                StoredInstance.where(heap)
                    + " follows a log. Call it through its WasmMachine, or fork it.");
          }
          return runner.<T>write(host, Trace.NONE, action);
        });
  }

  /**
   * Runs calls on the last durable commit, and throws their changes away. Any number of reads run
   * beside each other and beside a writer. Guest code is several times slower here.
   */
  public <T extends @Nullable Object> T read(Function<Guest, T> action) {
    ensureOpen();
    Outcome<T> outcome = heap.readDurable(() -> runner.<T>read(host, action));
    outcome.output().release();
    return outcome.result();
  }

  /**
   * Makes and opens a new instance that starts as this one's last commit, with the same options. It
   * copies no memory.
   *
   * @throws IllegalArgumentException if a heap has that name already
   */
  public WasmInstance fork(String name) {
    ensureOpen();
    Snapshots.of(heap).forkLastCommit(name);
    return new WasmInstance(heapOf(heap.store(), name, host.options()), true, module.program, host);
  }

  /** Closes the heap too, unless that was given to {@link #of}. Closing the store is enough. */
  @Override
  public void close() {
    isClosed = true;
    if (ownsHeap) {
      heap.close();
    }
  }

  /** Opens the live heap that a view shows, once the imports are known to link. */
  private static WasmInstance resume(Heap view, Program program, WasmOptions options) {
    Host host = Host.link(StoredInstance.where(view), program, options);
    return new WasmInstance(heapOf(view.store(), view.name(), options), true, program, host);
  }

  private <T extends @Nullable Object> T commit(Supplier<Outcome<T>> work) {
    ensureOpen();
    if (heap.holdsLock() || ReleaseOrder.isReleasing()) {
      throw new IllegalStateException(
          StoredInstance.where(heap)
              + " cannot be called from inside a write or an effect. Group calls with its own"
              + " write, and use the Guest that this gives.");
    }
    try (var place = order.new Place()) {
      Outcome<T> outcome =
          heap.write(
              () -> {
                Outcome<T> done = work.get();
                if (!done.output().isEmpty()) {
                  place.take();
                }
                return done;
              });
      place.release(outcome.output());
      return outcome.result();
    }
  }

  private void ensureOpen() {
    if (isClosed) {
      throw new IllegalStateException(StoredInstance.where(heap) + " is closed. Open it again.");
    }
  }

  /** A memory that has to move needs its old place and its new one at once, and leaves holes. */
  private static Heap heapOf(Store store, String name, WasmOptions options) {
    return Heap.of(store, name, 4 * options.memoryLimitBytes + SPARE_BYTES);
  }
}
