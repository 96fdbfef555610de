package dev.loam.snapshot.admin;

import dev.loam.allocator.Heap;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.spi.Logs;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.internal.OpenMachines;
import dev.loam.snapshot.machine.StateMachine;
import java.time.Instant;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Does the work, in the process that writes the store. */
record LocalAdmin(Store store) implements Admin {
  @Override
  public void createSnapshot(String heapName, String name) {
    Snapshots snapshots = Snapshots.of(store, heapName);
    StateMachine machine =
        machines().stream()
            .filter(each -> each.heap().name().equals(heapName))
            .findAny()
            .orElse(null);
    if (machine != null) {
      machine.commit(); // Replays events that were rolled back, and runs the upkeep.
    }
    if (machine != null || !Heap.names(store).contains(heapName)) {
      snapshots.create(name);
    } else {
      snapshots.createOfLastCommit(name);
    }
  }

  @Override
  public void deleteSnapshot(String heapName, String name) {
    Snapshots.of(store, heapName).delete(name);
  }

  @Override
  public void setRetention(String heapName, @Nullable Retention retention) {
    if (retention == null) {
      Snapshots.of(store, heapName).removeRetention();
    } else {
      Snapshots.of(store, heapName).setRetention(retention);
    }
  }

  @Override
  public void compact(Progress progress) {
    store.compact(progress);
  }

  @Override
  public OptionalLong firstNeeded(String logName) {
    machines().stream()
        .filter(each -> each.log().name().equals(logName))
        .forEach(StateMachine::commit);
    return StateMachine.firstNeeded(EventLog.of(store, logName));
  }

  @Override
  public int dropBefore(String logName, long number) {
    return EventLog.of(store, logName).dropBefore(number);
  }

  @Override
  public long dropOlderThan(String logName, Instant time, long keptNumber) {
    EventLog log = EventLog.of(store, logName);
    return Logs.dropExactlyBefore(log, Math.min(keptNumber, log.numberAt(time)));
  }

  @Override
  public void roll(String logName, long epochBytes) {
    EventLog log = EventLog.of(store, logName);
    if (epochBytes != 0) {
      log.setEpochBytes(epochBytes);
    }
    log.roll();
  }

  @Override
  public void close() {
    store.close();
  }

  private List<StateMachine> machines() {
    return OpenMachines.of(store).stream().map(StateMachine.class::cast).toList();
  }
}
