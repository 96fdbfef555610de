package dev.loam.cli.kafka;

import static java.util.stream.Collectors.joining;

import dev.loam.cli.frame.CommandException;
import dev.loam.kafka.ShippedLog;
import dev.loam.kafka.Topic;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import picocli.CommandLine.Option;

/** The logs that a command works on. */
final class LogsChoice {
  @Option(
      names = "--log",
      paramLabel = "NAME",
      description = "Only this log, not all. May be repeated.")
  Set<String> names = new LinkedHashSet<>();

  static List<String> namesIn(Topic topic) throws InterruptedException {
    return topic.logs().stream().map(ShippedLog::name).toList();
  }

  /** Returns the chosen logs that are among those present. */
  List<String> among(List<String> present) {
    return present.stream().filter(name -> names.isEmpty() || names.contains(name)).toList();
  }

  /** Returns the chosen logs, or fails unless there are some and {@code holder} has them all. */
  List<String> requireAmong(List<String> present, Object holder) {
    if (present.isEmpty()) {
      throw new CommandException("There are no logs in %s.".formatted(holder));
    }
    for (String name : names) {
      if (!present.contains(name)) {
        String others = present.stream().map(each -> '"' + each + '"').collect(joining(", "));
        throw new CommandException(
            "There is no log \"%s\" in %s. Its logs are %s.".formatted(name, holder, others));
      }
    }
    return among(present);
  }
}
