package dev.loam.snapshot.jvm;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapList;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import dev.loam.snapshot.machine.CommitRule;
import dev.loam.snapshot.machine.Event;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Phaser;
import java.util.function.Supplier;
import org.agrona.concurrent.SleepingMillisIdleStrategy;

/**
 * A program that calls {@link System#exit} from callbacks, each with a store and a shutdown hook of
 * its own. They exit together, so that one process can try them all.
 */
final class Exiting {
  static final int STATUS = 42;

  enum Site {
    HANDLER,
    EFFECT,
    SET_UP,
    SET_UP_AFTER_RESTORE,
    UPKEEP,
    TIMED_UPKEEP,
    FAILURE_LISTENER,
    DEEP_REPLAY,
    REBUILD,
    READ,
    WRITE,
    LOCKED,
    WALK,
    TRACER,
    CODEC,
    COMMIT_FUTURE,
    SNAPSHOT_FUTURE,
    DURABLE_FUTURE,
    BATCH,
    REPLAY,
    TAILER,
    CHECK,
    COMPACT,
    EXPORT,
    IMPORT
  }

  enum Hook {
    CLOSES_STORE,
    CLOSES_MACHINE_FIRST,
    /** It tries more work, which may be refused but must not hang. */
    WORKS_FIRST
  }

  private enum Kind {
    ONE
  }

  private static final byte PLAIN = 0;
  private static final byte FATAL = 1;

  private final Site callback;
  private final Phaser together;
  private final Store store;
  private final Heap heap;
  private final EventLog log;
  private final StateMachine machine;
  private volatile boolean isArmed;

  private Exiting(Site callback, Hook hook, Phaser together) {
    this.callback = callback;
    this.together = together;
    store = Store.open(Path.of(callback + "-" + hook));
    heap = Heap.of(store);
    log = EventLog.of(store);
    var options =
        MachineOptions.defaults()
            .withCommitRule(CommitRule.defaults().withInterval(Duration.ofMillis(50)))
            .withSetup(_ -> exitFrom(Site.SET_UP_AFTER_RESTORE))
            .withUpkeep(_ -> exitFrom(Site.UPKEEP, Site.TIMED_UPKEEP))
            .withFailureListener(_ -> exitFrom(Site.FAILURE_LISTENER));
    machine = StateMachine.open(heap, log, this::apply, options);
    Snapshots.of(heap).create("start");
    machine.execute(new byte[] {PLAIN});
    Runtime.getRuntime().addShutdownHook(new Thread(() -> shutDown(hook)));
  }

  /** Takes the callbacks to try, or none for all. */
  public static void main(String[] names) throws InterruptedException {
    List<Site> callbacks =
        names.length == 0 ? List.of(Site.values()) : List.of(Site.valueOf(names[0]));
    var together = new Phaser(callbacks.size() * Hook.values().length);
    for (Site callback : callbacks) {
      for (Hook hook : Hook.values()) {
        var program = new Exiting(callback, hook, together);
        Thread.Builder threads =
            hook == Hook.CLOSES_MACHINE_FIRST
                ? Thread.ofVirtual()
                : Thread.ofPlatform().daemon().stackSize(512 << 10);
        threads.start(program::runOrHalt);
      }
    }
    Thread.sleep(Duration.ofSeconds(90));
    Thread.getAllStackTraces()
        .forEach((thread, stack) -> System.out.println(thread + " " + List.of(stack)));
    Runtime.getRuntime().halt(1);
  }

  private void runOrHalt() {
    try {
      run();
    } catch (IOException | InterruptedException | RuntimeException e) {
      if (together.getPhase() == 0) {
        System.out.println(callback + " failed: " + e);
        Runtime.getRuntime().halt(2);
      }
    }
  }

  private void apply(Heap target, Event event) {
    target.setRoot("event " + event.number(), target.allocate(8, Heap.LEAF));
    if (!target.equals(heap)) {
      exitFrom(Site.REBUILD);
    }
    if (event.segment().get(JAVA_BYTE, 0) == FATAL) {
      switch (callback) {
        case HANDLER -> exitHalfWay();
        case EFFECT -> event.emit(this::exit);
        case DEEP_REPLAY -> descend(50_000);
        default -> throw new ArithmeticException();
      }
    }
  }

  private void descend(int depth) {
    if (depth == 0) {
      exitHalfWay();
    } else {
      descend(depth - 1);
    }
  }

  private void run() throws IOException, InterruptedException {
    isArmed = true;
    Heap other = Heap.of(store, "other");
    switch (callback) {
      case HANDLER, EFFECT -> machine.execute(new byte[] {FATAL});
      case SET_UP ->
          StateMachine.open(
              other, log, (_, _) -> {}, MachineOptions.defaults().withSetup(_ -> exit()));
      case SET_UP_AFTER_RESTORE -> {
        Snapshots.of(heap).restore("start");
        machine.catchUp();
      }
      case UPKEEP -> machine.commit();
      case TIMED_UPKEEP -> machine.submit(new byte[] {PLAIN});
      case FAILURE_LISTENER, DEEP_REPLAY -> {
        log.append(new byte[] {FATAL});
        machine.catchUp();
      }
      case REBUILD -> {
        machine.execute(new byte[] {PLAIN});
        heap.commit();
        Snapshots.of(heap).restore("start");
        machine.rebuild(1, "fork");
      }
      case READ -> machine.read(_ -> exit());
      case WRITE -> heap.write(this::exitHalfWay);
      case LOCKED -> heap.locked(this::exitHalfWay);
      case WALK -> heap.walk(_ -> exit());
      case TRACER -> {
        heap.collector().setTracer(5, (_, _, _) -> exit());
        heap.setRoot("traced", heap.allocate(8, 5));
        heap.collector().collect();
      }
      case CODEC -> {
        var codec = Codecs.BOOLEAN.as(Kind.class, _ -> Kind.ONE, _ -> exit());
        heap.locked(() -> HeapList.of(heap, "list", codec).add(Kind.ONE));
      }
      case COMMIT_FUTURE -> exitOnCompletion(other, other::commitAsync);
      case SNAPSHOT_FUTURE ->
          exitOnCompletion(other, () -> Snapshots.of(other).createAsync("s" + System.nanoTime()));
      case DURABLE_FUTURE -> {
        var _ = log.whenDurable(2).thenRun(this::exit);
        var _ = log.whenDurable(3).whenComplete((_, _) -> System.out.println("later future"));
        log.append(new byte[] {PLAIN});
      }
      case BATCH -> {
        log.batch().append(new byte[] {FATAL});
        exit();
      }
      case REPLAY -> log.replay(1, (_, _) -> exit());
      case TAILER -> log.tailer(1).follow(new SleepingMillisIdleStrategy(), (_, _) -> exit());
      case CHECK -> store.check((_, _) -> exit());
      case COMPACT -> store.compact((_, _) -> exit());
      case EXPORT ->
          Export.of(store).withProgress((_, _) -> exit()).writeTo(OutputStream.nullOutputStream());
      case IMPORT -> importAndExit();
    }
  }

  /** Tries until the callback runs on Loam's thread, rather than at once on this one. */
  private void exitOnCompletion(Heap target, Supplier<CompletableFuture<?>> start) {
    Thread caller = Thread.currentThread();
    while (true) {
      target.allocate(8);
      start.get().thenApply(_ -> !Thread.currentThread().equals(caller) && exit()).join();
    }
  }

  private void importAndExit() throws IOException {
    Path archive = Path.of(store.path() + ".loamx");
    try (Store source = Store.open(Path.of(store.path() + ".source"))) {
      EventLog.of(source, "imported").append(new byte[1 << 20]);
      EventLog.of(source, "imported").sync();
      Export.of(source).writeTo(archive);
    }
    Import.of(archive)
        .withProgress(
            (doneBytes, _) -> {
              if (doneBytes > 1 << 19) {
                exit();
              }
            })
        .into(store);
  }

  private void exitFrom(Site... places) {
    if (isArmed && List.of(places).contains(callback)) {
      exitHalfWay();
    }
  }

  private void exitHalfWay() {
    if (callback != Site.REBUILD) {
      heap.setRoot("half done", heap.allocate(8));
    }
    exit();
  }

  private boolean exit() {
    together.arriveAndAwaitAdvance();
    System.exit(STATUS);
    return true;
  }

  private void shutDown(Hook hook) {
    isArmed = false;
    if (hook == Hook.WORKS_FIRST) {
      List<Runnable> work =
          List.of(
              () -> log.append(new byte[] {PLAIN}),
              () -> heap.write(() -> {}),
              machine::sync,
              heap::close);
      for (Runnable each : work) {
        try {
          each.run();
        } catch (IllegalStateException e) {
          System.out.println(String.valueOf(e.getMessage()).contains("System.exit") ? "told" : e);
        }
      }
    }
    if (hook != Hook.CLOSES_STORE) {
      machine.close();
    }
    store.close();
    System.out.println("closed " + store.path().getFileName() + ".");
  }
}
