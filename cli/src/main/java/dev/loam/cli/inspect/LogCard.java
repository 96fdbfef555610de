package dev.loam.cli.inspect;

import static dev.loam.cli.frame.Text.bytes;
import static dev.loam.cli.frame.Text.count;
import static dev.loam.cli.frame.Text.number;

import dev.loam.cli.inspect.LogSummary.EpochSummary;
import java.util.List;

/** A log's card in the report. */
record LogCard(
    String name, String facts, String shown, boolean isShort, List<Row> epochs, Tags positions) {
  private static final int MAX_EPOCHS = 200;

  record Row(String range, String count, String size, long length) {}

  static LogCard of(LogSummary log) {
    int epochCount = log.epochs().size();
    var newest = log.epochs().subList(Math.max(0, epochCount - MAX_EPOCHS), epochCount);
    var scale = Scale.of(newest, EpochSummary::sizeBytes);
    List<String> positions =
        log.positions().entrySet().stream()
            .map(position -> position.getKey() + " → " + number(position.getValue()))
            .toList();
    return new LogCard(
        log.name(),
        count(log.eventCount(), "event") + " · " + bytes(log.sizeBytes()),
        (epochCount > MAX_EPOCHS ? "The newest " + MAX_EPOCHS + " of " : "")
            + count(epochCount, "epoch"),
        epochCount <= Report.MAX_UNFOLDED_ROWS,
        newest.stream().map(epoch -> row(epoch, scale)).toList(),
        Tags.of(positions));
  }

  private static Row row(EpochSummary epoch, Scale scale) {
    return new Row(
        LogSummary.range(epoch.firstNumber(), epoch.lastNumber()),
        number(epoch.lastNumber() - epoch.firstNumber() + 1),
        bytes(epoch.sizeBytes()),
        scale.percent(epoch.sizeBytes()));
  }
}
