package dev.loam.cli.inspect;

import dev.loam.cli.frame.Text;
import dev.loam.eventlog.Epoch;
import dev.loam.eventlog.EventLog;
import java.util.List;
import java.util.Map;

/** A log's durable events. */
record LogSummary(
    String name,
    long firstNumber,
    long lastNumber,
    long sizeBytes,
    List<EpochSummary> epochs,
    Map<String, Long> positions) {

  record EpochSummary(long firstNumber, long lastNumber, long sizeBytes) {
    EpochSummary(Epoch epoch) {
      this(epoch.firstNumber(), epoch.lastNumber(), epoch.sizeBytes());
    }
  }

  static LogSummary of(EventLog log) {
    // Everything comes from one list, since a writer may append between two calls.
    List<EpochSummary> epochs = log.epochs().stream().map(EpochSummary::new).toList();
    return new LogSummary(
        log.name(),
        epochs.isEmpty() ? 1 : epochs.getFirst().firstNumber(),
        epochs.isEmpty() ? 0 : epochs.getLast().lastNumber(),
        epochs.stream().mapToLong(EpochSummary::sizeBytes).sum(),
        epochs,
        log.positions());
  }

  static String range(long firstNumber, long lastNumber) {
    return lastNumber < firstNumber
        ? "none yet"
        : Text.number(firstNumber) + " to " + Text.number(lastNumber);
  }

  long eventCount() {
    return lastNumber - firstNumber + 1;
  }
}
