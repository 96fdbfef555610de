package dev.loam.simulation.crash;

import dev.loam.eventlog.Batch;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.model.LogModel;
import dev.loam.simulation.model.World;
import java.util.List;
import java.util.stream.Stream;

/** What a workload does to logs. */
final class LogSteps {
  private static final String MAIN = "main";
  private static final String OTHER = "other";

  private final Life life;
  private final Dice dice;

  LogSteps(Life life, Dice dice) {
    this.life = life;
    this.dice = dice;
  }

  void append() {
    append(anyLog());
  }

  void sync() {
    EventLog log = anyLog();
    append(log);
    life.call("sync", with(log, modelOf(log).synced()), log::sync);
  }

  void rollOrDrop() {
    EventLog log = anyLog();
    if (log.epochs().size() > 1) {
      long number = log.epochs().getLast().firstNumber();
      life.call("drop", with(log, modelOf(log).startingAt(number)), () -> log.dropBefore(number));
    } else {
      life.call("roll", with(log, modelOf(log).synced()), log::roll);
    }
  }

  void createOrDeleteLog() {
    if (life.world().logs().containsKey(OTHER)) {
      life.forgetLog(OTHER);
      World after = life.world().withLog(OTHER, null);
      life.call("deleteLog", after, () -> EventLog.delete(life.store(), OTHER));
    } else {
      open(OTHER);
    }
  }

  private void append(EventLog log) {
    List<byte[]> events =
        Stream.generate(() -> dice.bytes(eventBytes())).limit(dice.oneIn(3) ? 3 : 1).toList();
    World after = with(log, modelOf(log).withBatch(events));
    if (events.size() == 1) {
      life.call("append", after, () -> log.append(events.getFirst()));
    } else {
      life.call("batch", after, () -> appendBatch(log, events));
    }
  }

  private static void appendBatch(EventLog log, List<byte[]> events) {
    try (Batch batch = log.batch()) {
      events.forEach(batch::append);
      batch.commit();
    }
  }

  /** Most are carried in the journal; some are synced where they lie, and some cross a window. */
  private int eventBytes() {
    if (dice.isHeavy() && dice.oneIn(8)) {
      return dice.between(130_000, 700_000);
    }
    return dice.oneIn(60) ? 140_000 : dice.below(dice.oneIn(3) ? 9000 : 200);
  }

  private EventLog anyLog() {
    return open(dice.oneIn(3) && life.world().logs().containsKey(OTHER) ? OTHER : MAIN);
  }

  private EventLog open(String name) {
    if (!life.world().logs().containsKey(name)) {
      life.call("createLog", life.world().withLog(name, LogModel.EMPTY), () -> life.log(name));
    }
    return life.log(name);
  }

  private LogModel modelOf(EventLog log) {
    return life.world().logs().get(log.name());
  }

  private World with(EventLog log, LogModel model) {
    return life.world().withLog(log.name(), model);
  }
}
