package dev.loam.cli.kafka;

import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import dev.loam.kafka.ShippedLog;
import dev.loam.kafka.Topic;
import java.util.List;
import java.util.UUID;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "status",
    description = "List a topic's logs, each with its partition, last event and primary.",
    footer = {"  loam kafka status --topic orders --bootstrap-server kafka1:9092"})
final class StatusCommand extends LoamCommand {
  record Row(String log, int partition, long lastNumber, UUID primary, long term) {
    static Row of(ShippedLog log) {
      return new Row(log.name(), log.partition(), log.lastNumber(), log.primary(), log.term());
    }
  }

  @Mixin TopicChoice choice;
  @Mixin JsonOption json;

  @Override
  protected void run() throws Exception {
    Topic topic = choice.topic();
    List<Row> rows = topic.logs().stream().map(Row::of).toList();
    json.print(terminal(), rows, () -> print(rows, topic));
  }

  private void print(List<Row> rows, Topic topic) {
    if (rows.isEmpty()) {
      terminal().println("There are no logs in %s.".formatted(topic));
      return;
    }
    var table = new Table("LOG", ">PARTITION", ">LAST", ">TERM", "PRIMARY STORE");
    for (Row row : rows) {
      table.row(row.log, row.partition, Text.number(row.lastNumber), row.term, row.primary);
    }
    table.print(terminal());
  }
}
