package dev.loam.cli.log;

import static java.util.stream.Collectors.joining;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.eventlog.EventLog;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The store and the log that a command works on. */
final class LogChoice {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store that holds the log.")
  Path store;

  @Option(
      names = "--log",
      paramLabel = "NAME",
      description = "The log, if not the one called \"" + EventLog.DEFAULT_NAME + "\".")
  String name = EventLog.DEFAULT_NAME;

  /** Returns the log, so that a mistyped name is an error and creates nothing. */
  EventLog existingIn(Store opened) {
    List<String> names = EventLog.names(opened);
    if (!names.contains(name)) {
      throw noSuchLog(store, name, names);
    }
    return EventLog.of(opened, name);
  }

  /** Like {@link #existingIn}, but a read-only store with no logs has an empty default one. */
  EventLog readableIn(Store opened) {
    return name.equals(EventLog.DEFAULT_NAME) && EventLog.names(opened).isEmpty()
        ? EventLog.of(opened)
        : existingIn(opened);
  }

  static CommandException noSuchLog(Path store, String name, List<String> names) {
    String others = names.stream().map(each -> '"' + each + '"').collect(joining(", "));
    return new CommandException(
        "%s: there is no log \"%s\". %s."
            .formatted(store, name, names.isEmpty() ? "It has no logs" : "Its logs are " + others));
  }
}
