package dev.loam.simulation.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/**
 * The content of a log.
 *
 * @param events every event since the first ever, dropped or not
 */
public record LogModel(long firstNumber, long durableNumber, List<Event> events) {
  public static final LogModel EMPTY = new LogModel(1, 0, List.of());

  /** One event, and whether a log may end with it. */
  public record Event(MemorySegment bytes, boolean endsBatch) {}

  public LogModel withBatch(List<byte[]> batch) {
    var more = new ArrayList<>(events);
    for (int i = 0; i < batch.size(); i++) {
      more.add(new Event(MemorySegment.ofArray(batch.get(i)), i == batch.size() - 1));
    }
    return new LogModel(firstNumber, durableNumber, more);
  }

  public LogModel durableUpTo(long number) {
    return new LogModel(firstNumber, Math.max(durableNumber, number), events);
  }

  public LogModel synced() {
    return durableUpTo(events.size());
  }

  public LogModel startingAt(long number) {
    return new LogModel(number, durableNumber, events);
  }

  /** Asserts that a crash between two states may leave {@code log}, and returns what it holds. */
  public static LogModel identify(EventLog log, LogModel before, LogModel after) {
    List<Event> events = after.events;
    long first = log.firstNumber();
    int last = Math.toIntExact(log.lastNumber());
    assertThat(first).as("the first event").isIn(before.firstNumber, after.firstNumber);
    assertThat(last).as("the last event").isBetween((int) before.durableNumber, events.size());
    assertThat(last == 0 || events.get(last - 1).endsBatch).as("a whole last batch").isTrue();
    long count =
        log.replay(
            first,
            (number, event) -> {
              if (event.mismatch(events.get((int) number - 1).bytes) >= 0) {
                throw new AssertionError("Event " + number + " is not what was appended.");
              }
            });
    assertThat(count).as("the events replayed").isEqualTo(last - first + 1);
    return new LogModel(first, last, events.subList(0, last));
  }
}
