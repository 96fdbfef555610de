package dev.loam.cli.kafka;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.eventlog.EventLog;
import dev.loam.kafka.Follower;
import dev.loam.kafka.Topic;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "follow",
    description = {
      "Append a topic's events to the logs of a standby store, as they come.",
      "The store is created if it is absent, or may be imported from an archive of the primary. A "
          + "state machine applies the events when it is next opened. The command may be killed at "
          + "any time. Once started it rides out Kafka's outages, and waits for logs to be shipped."
    },
    footer = {
      "  loam kafka follow standby.loam --topic orders --bootstrap-server kafka1:9092",
      "  loam kafka follow standby.loam --topic orders --config client.properties --once"
    })
final class FollowCommand extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The standby store.")
  Path path;

  @Mixin TopicChoice choice;
  @Mixin LogsChoice logs;

  @Option(
      names = "--once",
      description = "Exit once the store has every event that the topic has now.")
  boolean once;

  @Mixin JsonOption json;

  @Override
  protected void run() throws Exception {
    StoreAccess.requireFile(path);
    Topic topic = choice.topic();
    List<String> shipped = LogsChoice.namesIn(topic);
    List<String> names = once ? logs.requireAmong(shipped, topic) : logs.among(shipped);
    try (Store store = StoreAccess.writeOrCreate(path);
        var crew = new Crew<>(name -> start(EventLog.of(store, name), topic), Follower::close)) {
      crew.enlist(names);
      if (once) {
        var reached = new ArrayList<Reached>();
        for (var each : crew.members().entrySet()) {
          reached.add(new Reached(each.getKey(), each.getValue().catchUp()));
        }
        Reached.print(reached, "Followed", json, terminal());
        return;
      }
      if (names.isEmpty() || names.size() < logs.names.size()) {
        terminal().note("Waiting for logs to be shipped to %s.".formatted(topic));
      }
      crew.serve(() -> logs.among(LogsChoice.namesIn(topic)), Follower::whenStopped);
    }
  }

  private Follower start(EventLog log, Topic topic) throws InterruptedException {
    Follower follower = Follower.start(log, topic);
    if (!once) {
      terminal().note("Following log \"%s\" from %s.".formatted(log.name(), topic));
    }
    return follower;
  }
}
