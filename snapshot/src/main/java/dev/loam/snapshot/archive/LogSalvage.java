package dev.loam.snapshot.archive;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.EventsDamagedException;
import dev.loam.eventlog.Tailer;
import dev.loam.eventlog.spi.LogCapture;
import dev.loam.eventlog.spi.StagedLog;
import dev.loam.snapshot.events.LogShapes;
import dev.loam.snapshot.internal.Acknowledged;
import dev.loam.snapshot.internal.EventRanges;
import dev.loam.snapshot.internal.LogBinding;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;

/**
 * Copies logs, after the heaps, and then the rules that join the two. A log has no gaps, so a
 * damaged one is split into its intact runs, which keep their events' numbers.
 */
final class LogSalvage {
  private record Run(long firstNumber, long lastNumber) {
    @Override
    public String toString() {
      return firstNumber == lastNumber
          ? "event " + firstNumber
          : "events " + firstNumber + " to " + lastNumber;
    }
  }

  private final StoreCapture capture;
  private final Store source;
  private final Store target;
  private final Salvage report;
  private final Set<String> takenNames;
  private final Set<UUID> splitLogs = new HashSet<>();
  private final Map<String, Acknowledged> acknowledgedInRuns = new HashMap<>();
  private MachineNotes notes;

  LogSalvage(StoreCapture capture, Store source, Store target, Salvage report) {
    this.capture = capture;
    this.source = source;
    this.target = target;
    this.report = report;
    this.notes = capture.notes();
    this.takenNames = new HashSet<>(capture.inventory().logNames());
  }

  void run() throws IOException {
    for (LogCapture log : capture.logs()) {
      var intact = new ArrayList<Run>();
      var lost = new ArrayList<Run>();
      survey(log, intact, lost);
      if (lost.isEmpty()) {
        copyWhole(log);
      } else {
        split(log, intact, lost);
      }
    }
    Stores.engineOf(target).transact(this::putRules);
  }

  private void putRules(Transaction change) {
    Inventory inventory = capture.inventory();
    inventory.rules().forEach(rules -> adjust(rules).put(change));
    notes.putHeaps(Stores.engineOf(target), change, inventory.ownerNames());
    notes.putLogs(change, inventory);
    acknowledgedInRuns.forEach((logName, acknowledged) -> acknowledged.put(change, logName));
  }

  /** The runs of a split log are new logs, to which a state machine binds its heap afresh. */
  private Inventory.Rules adjust(Inventory.Rules rules) {
    Optional<LogBinding> binding = rules.binding().filter(b -> !splitLogs.contains(b.logId()));
    return new Inventory.Rules(rules.heapName(), rules.retention(), binding);
  }

  private void survey(LogCapture captured, List<Run> intact, List<Run> lost) {
    EventLog log = EventLog.of(source, captured.name());
    long last = captured.lastNumber();
    for (long next = captured.firstNumber(); next <= last; ) {
      try {
        log.replayRaw(next, last, (_, _, _, _) -> {});
        intact.add(new Run(next, last));
        return;
      } catch (EventsDamagedException damage) {
        long first = Math.clamp(damage.firstNumber(), next, last);
        if (first > next) {
          intact.add(new Run(next, first - 1));
        }
        next = Math.clamp(damage.lastNumber(), first, last) + 1;
        boolean adjoins = !lost.isEmpty() && lost.getLast().lastNumber + 1 == first;
        lost.add(new Run(adjoins ? lost.removeLast().firstNumber : first, next - 1));
      }
    }
  }

  /** Copies a log in its archive form, which keeps the log's identity, epochs and positions. */
  private void copyWhole(LogCapture log) throws IOException {
    Pipes.connect(
        out -> log.writeTo(out, log.firstNumber()),
        in -> {
          try (StagedLog staged = StagedLog.read(target, in)) {
            staged.prepare(log.name());
            Stores.engineOf(target).transact(staged::install);
          }
        });
    report.addCopied(log.sizeBytes(log.firstNumber()));
    report.addSaved("log \"" + log.name() + "\"");
  }

  private void split(LogCapture captured, List<Run> intact, List<Run> lost) {
    splitLogs.add(captured.id());
    String name = captured.name();
    var sentence = new StringBuilder("The log \"%s\" lost ".formatted(name));
    sentence.append(String.join(", ", lost.stream().map(Run::toString).toList())).append('.');
    Run heir = heirOf(captured, intact);
    copyRun(name, heir, name);
    notes = notes.endingAt(heir.lastNumber, capture.inventory().heapsOf(captured.id()));
    for (Run run : intact) {
      String runName = name;
      if (!run.equals(heir)) {
        runName = Salvage.freeName(name, ".from-" + run.firstNumber, n -> !takenNames.add(n));
        copyRun(name, run, runName);
      }
      sentence.append(" Log \"%s\" has %s.".formatted(runName, run));
    }
    report.addLoss(sentence.toString());
  }

  /**
   * Picks the run that keeps the log's name: the run that continues from a state machine's salvaged
   * heap, and otherwise the events before the first damage. The run may be empty.
   */
  private Run heirOf(LogCapture log, List<Run> intact) {
    long next =
        capture.inventory().heapsOf(log.id()).stream()
            .filter(Heap.names(target)::contains)
            .mapToLong(name -> lastEventOf(name) + 1)
            .min()
            .orElse(log.firstNumber());
    return intact.stream()
        .filter(run -> run.firstNumber <= next && next <= run.lastNumber + 1)
        .findFirst()
        .orElse(new Run(next, next - 1));
  }

  private long lastEventOf(String heapName) {
    try (Heap heap = Heap.viewOf(target, heapName)) {
      return heap.lastEvent();
    }
  }

  private void copyRun(String name, Run run, String newName) {
    EventLog from = EventLog.of(source, name);
    EventLog to = EventLog.of(target, newName);
    to.setEpochBytes(from.epochBytes());
    LogShapes.put(to, LogShapes.of(from));
    if (run.firstNumber > 1) {
      to.startAt(run.firstNumber);
    }
    if (run.firstNumber <= run.lastNumber) {
      from.replay(
          run.firstNumber,
          run.lastNumber,
          (_, event) -> {
            to.append(event);
            report.addCopied(event.byteSize());
          });
    }
    to.sync();
    Inventory inventory = capture.inventory();
    EventRanges events = notes.acknowledged(inventory, inventory.log(name).orElseThrow());
    acknowledgedInRuns.put(
        newName, new Acknowledged(to.id().orElseThrow(), events.upTo(run.lastNumber)));
    from.positions()
        .forEach(
            (position, next) -> {
              try (Tailer tailer = to.tailer(position)) {
                tailer.seek(Math.min(next, run.lastNumber + 1));
                tailer.savePosition();
              }
            });
  }
}
