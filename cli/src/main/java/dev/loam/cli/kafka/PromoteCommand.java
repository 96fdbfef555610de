package dev.loam.cli.kafka;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.eventlog.EventLog;
import dev.loam.kafka.DivergedException;
import dev.loam.kafka.Follower;
import dev.loam.kafka.Topic;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "promote",
    description = {
      "Make a standby store the primary, and fence the old one.",
      "Stop the standby's follower first. The store appends every event in the topic, and the "
          + "old primary can ship no more. Events that it had not shipped never reach this store. "
          + "If the command fails or is killed, run it again before anything appends to the store."
    },
    footer = {"  loam kafka promote standby.loam --topic orders --bootstrap-server kafka1:9092"})
final class PromoteCommand extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The standby store.")
  Path path;

  @Mixin TopicChoice choice;
  @Mixin LogsChoice logs;
  @Mixin JsonOption json;

  @Override
  protected void run() throws Exception {
    Topic topic = choice.topic();
    try (Store store = StoreAccess.write(path);
        var crew =
            new Crew<>(name -> Follower.start(EventLog.of(store, name), topic), Follower::close)) {
      crew.enlist(logs.requireAmong(LogsChoice.namesIn(topic), topic));
      List<Reached> reached = promoteAll(crew, () -> logs.among(LogsChoice.namesIn(topic)));
      Reached.print(reached, "Promoted", json, terminal());
    }
  }

  /** Promotes the crew's logs, and then those that the old primary began before it was fenced. */
  static List<Reached> promoteAll(Crew<Follower> crew, Crew.Roster roster)
      throws InterruptedException {
    var reached = new ArrayList<Reached>();
    while (reached.size() < crew.members().size()) {
      var waiting = crew.members().entrySet().stream().skip(reached.size()).toList();
      for (var each : waiting) {
        catchUp(each.getValue()); // If one log cannot be promoted, none should be.
      }
      for (var each : waiting) {
        reached.add(new Reached(each.getKey(), each.getValue().promote()));
      }
      crew.enlist(roster.logNames());
    }
    return reached;
  }

  /** An old primary that is only ahead of the topic may take over again, with its last events. */
  private static void catchUp(Follower follower) throws InterruptedException {
    try {
      follower.catchUp();
    } catch (DivergedException e) {
      if (follower.lag() > 0 || e.number() <= follower.receivedNumber()) {
        throw e;
      }
    }
  }
}
