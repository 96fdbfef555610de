package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.disk.DiskState;
import dev.loam.simulation.disk.Fault;
import dev.loam.simulation.disk.SimulatedDisk;
import dev.loam.simulation.disk.SyncSite;
import dev.loam.simulation.model.Acknowledged;
import dev.loam.simulation.model.NumberedCommits;
import dev.loam.simulation.model.World;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/**
 * One process's use of a store from many threads: writers, a log's appender, a taker of snapshots
 * and a viewer. It notes a {@link Point} at every barrier, and whenever a call promises more.
 */
final class ConcurrentLife {
  private static final int WRITER_COUNT = 5;
  private static final int WRITES_EACH = 10;
  private static final int OTHER_STEPS = 5;

  /** A sync lasts long enough for other threads to queue their commits behind it. */
  private static final long SYNC_NANOS = 200_000;

  private static final long HANG_MINUTES = 5;
  private static final String AT_BARRIER = "in ";

  /**
   * A point at which the process or the machine may stop.
   *
   * @param isCrowded whether several commits of one heap were waiting for a sync
   */
  record Point(String when, DiskState disk, Acknowledged acknowledged, boolean isCrowded) {
    static final Point BEGINNING = new Point("", DiskState.EMPTY, Acknowledged.NOTHING, false);

    boolean isAtBarrier() {
      return when.startsWith(AT_BARRIER);
    }
  }

  private final Path path;
  private final Map<String, NumberedCommits> models;
  private final SimulatedDisk disk;
  private final boolean mayFail;
  private final Tally tally;

  // The disk's monitor guards these.
  private final List<Point> points = new ArrayList<>();
  private Acknowledged acknowledged;
  private long newestCommit;

  private Store store;

  ConcurrentLife(
      Point start,
      Map<String, NumberedCommits> models,
      Path folder,
      Fault fault,
      SyncSite droppedSite,
      Tally tally) {
    this.path = folder.resolve(World.PRIMARY);
    this.models = models;
    this.mayFail = !fault.equals(Fault.NONE);
    this.tally = tally;
    this.acknowledged = start.acknowledged;
    this.disk = new SimulatedDisk(folder, start.disk, fault, droppedSite, this::reachBarrier);
  }

  /** Opens or creates the store, runs the threads to their end, and closes it. */
  List<Point> live(StoreOptions options, Dice dice) {
    try (disk) {
      unlessFailing(
          () -> {
            try (Store opened = Stores.storeOf(Opener.open(path, options, disk))) {
              store = opened;
              begin();
              runThreads(dice);
              tally.countWork(store.statistics());
            }
          });
      tally.faultCount += disk.hasFailed() ? 1 : 0;
      note("at the end");
      return points;
    }
  }

  private void begin() {
    if (acknowledged.equals(Acknowledged.NOTHING)) {
      EventLog.of(store).sync();
      models.keySet().forEach(name -> NumberedCommits.create(Heap.of(store, name)));
      models.keySet().forEach(name -> acknowledged = acknowledged.withCommit(name, 0));
    }
    acknowledge("after opening", known -> known.identify(store, models));
  }

  private void runThreads(Dice dice) {
    var tasks = new ArrayList<FutureTask<?>>();
    for (int i = 0; i < WRITER_COUNT; i++) {
      tasks.add(start(dice, WRITES_EACH, this::write));
    }
    tasks.add(start(dice, OTHER_STEPS, this::appendAndSync));
    tasks.add(start(dice, OTHER_STEPS, this::changeSnapshots));
    tasks.add(start(dice, OTHER_STEPS, this::view));
    var failures = new ArrayList<Exception>();
    for (FutureTask<?> task : tasks) {
      try {
        task.get(HANG_MINUTES, TimeUnit.MINUTES);
      } catch (ExecutionException | InterruptedException | TimeoutException e) {
        failures.add(e);
      }
    }
    if (!failures.isEmpty()) {
      throw new AssertionError("A thread failed: " + failures, failures.getFirst());
    }
  }

  private FutureTask<?> start(Dice shared, int stepCount, Consumer<Dice> step) {
    var dice = new Dice(shared.random().split(), false);
    Runnable steps =
        () -> {
          for (int i = 0; i < stepCount; i++) {
            unlessFailing(() -> step.accept(dice));
          }
        };
    var task = new FutureTask<>(steps, null);
    Thread.ofPlatform().daemon().start(task);
    return task;
  }

  private void write(Dice dice) {
    Heap heap = Heap.of(store, dice.pick(models.keySet()));
    if (dice.oneIn(8)) {
      abandonAWrite(heap, dice);
      return;
    }
    long number =
        !mayFail && dice.oneIn(8) ? writeAsynchronously(heap) : heap.write(() -> change(heap));
    acknowledge("after a commit", known -> known.withCommit(heap.name(), number));
  }

  private long writeAsynchronously(Heap heap) {
    var number = new long[1];
    heap.locked(
            () -> {
              number[0] = change(heap);
              return heap.commitAsync();
            })
        .join();
    return number[0];
  }

  private long change(Heap heap) {
    long number = models.get(heap.name()).change(heap);
    if (heap.name().equals(Heap.DEFAULT_NAME)) {
      synchronized (disk) {
        newestCommit = number;
      }
    }
    return number;
  }

  private void abandonAWrite(Heap heap, Dice dice) {
    Runnable action =
        () -> {
          models.get(heap.name()).scribble(heap, dice.below(1000));
          throw new CancellationException();
        };
    try {
      heap.write(action);
    } catch (CancellationException expected) {
      return;
    }
    throw new AssertionError("The write did not throw.");
  }

  private void appendAndSync(Dice dice) {
    EventLog log = EventLog.of(store);
    for (int count = dice.between(1, 3); count > 0; count--) {
      log.append(Acknowledged.event(log.lastNumber() + 1));
    }
    log.sync();
    acknowledge("after a log's sync", known -> known.withEvent(log.lastNumber()));
  }

  private void changeSnapshots(Dice dice) {
    Snapshots snapshots = Snapshots.of(Heap.of(store));
    String name = dice.pick(List.of("x", "y"));
    if (dice.oneIn(10)) {
      store.compact();
    } else if (snapshots.find(name).isPresent()) {
      acknowledge("before a deletion", known -> known.withSnapshot(name, null));
      snapshots.delete(name);
    } else {
      long least = acknowledgedCommit(Heap.DEFAULT_NAME);
      snapshots.create(name);
      try (Heap view = snapshots.open(name)) {
        long number = models.get(Heap.DEFAULT_NAME).identify(view);
        assertThat(number).as("a snapshot's commit").isGreaterThanOrEqualTo(least);
        acknowledge(
            "after a snapshot",
            known -> known.withSnapshot(name, number).withCommit(Heap.DEFAULT_NAME, number));
      }
    }
  }

  /** A reader syncs the real file once a writer has failed, which the disk would not learn of. */
  private void view(Dice dice) {
    if (mayFail || dice.oneIn(2)) {
      view(store, dice);
      return;
    }
    try (Store reader = Store.open(path, StoreOptions.defaults().withReadOnly(true))) {
      view(reader, dice);
    }
  }

  /** What a view shows must be durable already, and must stay while this thread commits too. */
  private void view(Store source, Dice dice) {
    String name = dice.pick(models.keySet());
    long least = acknowledgedCommit(name);
    try (Heap view = Heap.viewOf(source, name)) {
      long number = models.get(name).identify(view);
      assertThat(number).as("a view's commit").isGreaterThanOrEqualTo(least);
      acknowledge("after a view", known -> known.withCommit(name, number));
      write(dice);
      write(dice);
      assertThat(models.get(name).identify(view)).as("a view's commit, later").isEqualTo(number);
    }
  }

  private void unlessFailing(Runnable action) {
    try {
      action.run();
    } catch (StoreException e) {
      if (!disk.hasFailed()) {
        throw e;
      }
    }
  }

  private long acknowledgedCommit(String heap) {
    synchronized (disk) {
      return acknowledged.commits().get(heap);
    }
  }

  private void acknowledge(String when, UnaryOperator<Acknowledged> change) {
    synchronized (disk) {
      Acknowledged before = acknowledged;
      acknowledged = change.apply(before);
      if (!acknowledged.equals(before)) {
        note(when);
      }
    }
  }

  private void reachBarrier(SyncSite site) {
    LockSupport.parkNanos(SYNC_NANOS);
    synchronized (disk) {
      tally.countSite(site);
      note(AT_BARRIER + site);
    }
  }

  /** Crashes while a store is made are left to {@link Simulation}. */
  private void note(String when) {
    synchronized (disk) {
      if (!acknowledged.commits().isEmpty()) {
        boolean isCrowded = newestCommit > acknowledgedCommit(Heap.DEFAULT_NAME) + 1;
        points.add(new Point(when, disk.state(), acknowledged, isCrowded));
      }
    }
  }
}
