package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFailedException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.disk.Fault;
import dev.loam.simulation.disk.SimulatedDisk;
import dev.loam.simulation.disk.SyncSite;
import dev.loam.simulation.model.Expectation;
import dev.loam.simulation.model.World;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * One process's use of a store, from opening to closing, on a simulated disk. It notes a {@link
 * Moment} at every barrier and after every call, and keeps the model in step with the store.
 */
final class Life {
  private final Path path;
  private final Fault fault;
  private final SimulatedDisk disk;
  private final Tally tally;
  private final List<Moment> moments = new ArrayList<>();
  private final Map<String, EventLog> logs = new HashMap<>();
  private final boolean hadStalePages;
  private String story;
  private Expectation expectation;
  private Runnable atNextBarrier = () -> {};
  private Store store;

  Life(Moment start, Path folder, Fault fault, SyncSite droppedSite, Tally tally) {
    this.path = folder.resolve(World.PRIMARY);
    this.fault = fault;
    this.tally = tally;
    this.story = start.story() + (fault.equals(Fault.NONE) ? "" : "\n  " + fault) + "\n ";
    this.expectation = start.expectation();
    this.hadStalePages = start.disk().hasStalePages();
    this.disk = new SimulatedDisk(folder, start.disk(), fault, droppedSite, this::reachBarrier);
  }

  /** Opens the store, perhaps after a reader has, runs the workload, and closes it. */
  List<Moment> live(StoreOptions options, boolean readsFirst, Consumer<Life> workload) {
    try (disk) {
      try {
        if (readsFirst) {
          read();
        }
        story += " open";
        try (Store opened = Stores.storeOf(Opener.open(path, options, disk))) {
          store = opened;
          use(workload);
        }
      } catch (StoreException e) {
        if (!disk.hasFailed()) {
          throw e;
        }
      }
      note("at the end", !disk.hasFailed());
      return moments;
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError(story + "\n" + e, e);
    }
  }

  Store store() {
    return store;
  }

  SimulatedDisk disk() {
    return disk;
  }

  /** Returns what the store holds, given that no call is under way. */
  World world() {
    return expectation.after();
  }

  boolean mayRunOutOfSpace() {
    return fault.isLackOfSpace();
  }

  EventLog log(String name) {
    return logs.computeIfAbsent(name, _ -> EventLog.of(store, name));
  }

  void forgetLog(String name) {
    logs.remove(name);
  }

  /** Has an action run once, in the middle of whichever call syncs next. */
  void atNextBarrier(Runnable action) {
    atNextBarrier = action;
  }

  /** Makes a call that changes the world all at once. One that finds no room is made again. */
  void call(String name, World after, Runnable action) {
    story += ", " + name;
    tally.countCall(name);
    World before = world();
    expectation = new Expectation(before, after);
    try {
      action.run();
    } catch (StoreFullException e) {
      assertThat(disk.hasFailed() && fault.isLackOfSpace()).as(e.getMessage()).isTrue();
      story += " (twice)";
      action.run();
    }
    expectation = Expectation.exactly(withDurableNumbers(after));
    note("after it", !disk.hasFailed());
  }

  private void read() {
    story += " read,";
    Expectation shown = Inspection.read(path, expectation, disk, true);
    if (!hadStalePages) { // A reader cannot write again what a failed sync has left unwritten.
      expectation = shown;
    }
    note(Moment.AFTER_READING, false);
  }

  private void use(Consumer<Life> workload) {
    // A check would write the layers back and sync, and so hide what recovery has left undone.
    expectation = Expectation.exactly(expectation.identify(store));
    note("after it", !disk.hasFailed());
    try {
      workload.accept(this);
      assertThat(store.check().problems()).isEmpty();
    } catch (StoreException e) {
      if (!disk.hasFailed()) {
        throw e;
      }
      if (story.endsWith(", add") && !(e instanceof StoreFailedException)) {
        // The new device failed before it had joined, which leaves the store as it was.
        assertThat(store.devices().list()).hasSameSizeAs(expectation.before().devices().keySet());
        assertThat(store.check().problems()).isEmpty();
        return;
      }
      assertThat(e).isInstanceOf(StoreFailedException.class);
      requireRefusals();
      return;
    }
    tally.countWork(store.statistics());
    World synced = world();
    for (var log : world().logs().entrySet()) {
      synced = synced.withLog(log.getKey(), log.getValue().synced());
    }
    logs.clear();
    story += ", close";
    store.close();
    expectation = Expectation.exactly(synced);
  }

  /** After a failure nothing may claim success, even a call that has nothing new to write. */
  private void requireRefusals() {
    story += " (failed)";
    World before = expectation.before();
    for (String name : before.heaps().keySet()) {
      if (world().heaps().containsKey(name)) {
        assertThatThrownBy(() -> Heap.of(store, name).commit())
            .isInstanceOf(StoreFailedException.class);
      }
    }
    for (EventLog log : logs.values()) {
      assertThatThrownBy(log::sync).isInstanceOf(StoreFailedException.class);
      assertThatThrownBy(() -> log.append(new byte[1])).isInstanceOf(StoreFailedException.class);
    }
    assertThatThrownBy(store::compact).isInstanceOf(StoreFailedException.class);
    expectation = new Expectation(withDurableNumbers(before), world());
  }

  /** Holds each log to what it says is durable, whether or not a sync was asked for. */
  private World withDurableNumbers(World world) {
    World result = world;
    for (var log : world.logs().entrySet()) {
      if (logs.containsKey(log.getKey())) {
        long number = logs.get(log.getKey()).durableNumber();
        result = result.withLog(log.getKey(), log.getValue().durableUpTo(number));
      }
    }
    return result;
  }

  private void reachBarrier(SyncSite site) {
    Runnable action = atNextBarrier;
    atNextBarrier = () -> {};
    action.run();
    tally.countSite(site);
    note("in " + site, false);
  }

  private void note(String when, boolean isBetweenCalls) {
    moments.add(new Moment(story + ": " + when, disk.state(), expectation, isBetweenCalls));
  }
}
