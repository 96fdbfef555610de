package dev.loam.simulation.powercut;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.powercut.Acks.Fact;
import dev.loam.snapshot.machine.CommitRule;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;

/** Opens the store in a folder, and carries on from what it holds with eight threads. */
final class Writer implements AutoCloseable {
  static final String STORE = "store.loam";
  static final String SHARED_HEAP = "shared";
  static final String LONE_HEAP = "lone";
  static final String LOG = "events";

  /** The name of both the state machine's heap and its log. */
  static final String MACHINE = "machine";

  /** What the process prints when it has done its steps, and goes on only to be killed. */
  static final String READY = "ready to be killed";

  private static final int ROUNDS_UNTIL_KILLED = 20;

  private final Store store;
  private final Acks acks;
  private final HeapWork shared;
  private final HeapWork lone;
  private final LogWork log;
  private final StateMachine machine;

  /** Compacting makes a checkpoint, so a writer that is to leave a long journal does not. */
  private final boolean compacts;

  Writer(Path folder, StoreOptions options) {
    store = Store.open(folder.resolve(STORE), options);
    acks = new Acks(folder);
    acks.add(Fact.OPENED, STORE, 1);
    shared = new HeapWork(Heap.of(store, SHARED_HEAP), acks);
    lone = new HeapWork(Heap.of(store, LONE_HEAP), acks);
    log = new LogWork(EventLog.of(store, LOG), acks);
    log.log().setEpochBytes(256 << 10);
    machine = openMachine(store);
    compacts = options.checkpointIntervalBytes() < Workload.SELDOM_BYTES;
  }

  /** Takes a folder, a copy mode, a checkpoint interval, a count of steps and an ending. */
  public static void main(String[] args) {
    var options =
        StoreOptions.defaults()
            .withCopyMode(CopyMode.valueOf(args[1]))
            .withDirtyLimitBytes(2 << 20)
            .withAwayLimitBytes(2 << 20)
            .withCheckpointIntervalBytes(Long.parseLong(args[2]));
    int stepCount = Integer.parseInt(args[3]);
    try (var writer = new Writer(Path.of(args[0]), options)) {
      writer.work(stepCount);
      var statistics = writer.store.statistics();
      System.out.printf(
          "%s: %d transactions, %d checkpoints, %d KiB replayed, %d KiB moved%n",
          writer.store.copyMode(),
          statistics.transactionCount(),
          statistics.checkpointCount(),
          statistics.replayedBytes() >> 10,
          statistics.movedBytes() >> 10);
      if (args[4].equals("KILLED")) {
        System.out.println(READY);
        for (int round = 0; round < ROUNDS_UNTIL_KILLED; round++) {
          writer.work(stepCount);
        }
      }
    }
  }

  private static StateMachine openMachine(Store store) {
    return StateMachine.open(
        Heap.of(store, MACHINE),
        EventLog.of(store, MACHINE),
        (heap, event) -> Change.apply(event.number(), Contents.of(heap)),
        MachineOptions.defaults().withCommitRule(CommitRule.defaults().withEvents(7)));
  }

  /** Has each thread take this many steps. The first failure is thrown. */
  void work(int stepCount) {
    List<IntConsumer> jobs =
        List.of(
            shared::commit,
            shared::commit,
            shared::commit,
            this::commitAloneOrSnapshot,
            log::append,
            log::append,
            this::execute,
            this::commitOrKeepHouse);
    var threads = new ArrayList<CompletableFuture<Void>>();
    for (IntConsumer job : jobs) {
      Runnable steps =
          () -> {
            for (int step = 1; step <= stepCount; step++) {
              job.accept(step);
            }
          };
      threads.add(CompletableFuture.runAsync(steps, task -> new Thread(task).start()));
    }
    CompletableFuture.allOf(threads.toArray(CompletableFuture<?>[]::new)).join();
  }

  private void commitAloneOrSnapshot(int step) {
    if (step % 11 == 0) {
      lone.snapshot();
    } else {
      lone.commit(step);
    }
  }

  private void execute(int unusedStep) {
    acks.add(Fact.SYNCED, MACHINE, machine.execute(LogWork.event(machine.lastEvent() + 1)));
  }

  private void commitOrKeepHouse(int step) {
    switch (step % 12) {
      case 2, 8 -> shared.snapshot();
      case 4 -> shared.fork();
      case 6 -> log.dropOldEpochs();
      case 7 -> {
        if (compacts) {
          store.compact();
        }
      }
      case 9 -> {
        try (Heap _ = shared.heap().view()) { // A commit must now spare the blocks of the last.
          shared.commit(step);
        }
      }
      default -> shared.commit(step);
    }
  }

  @Override
  public void close() {
    store.close();
  }
}
