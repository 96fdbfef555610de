package dev.loam.cli.kafka;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.eventlog.EventLog;
import dev.loam.kafka.Shipper;
import dev.loam.kafka.Topic;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "ship",
    description = {
      "Ship the durable events of a store's logs to a topic, as they come.",
      "It runs beside the writer and never changes the store. Each log gets a partition, and the "
          + "topic is created or grown to fit. It may be killed at any time. Once started it rides "
          + "out Kafka's outages, and it fails when a standby has been promoted."
    },
    footer = {
      "  loam kafka ship app.loam --topic orders --bootstrap-server kafka1:9092",
      "  loam kafka ship app.loam --topic orders --config client.properties --once"
    })
final class ShipCommand extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The primary store.")
  Path path;

  @Mixin TopicChoice choice;
  @Mixin LogsChoice logs;

  @Option(names = "--once", description = "Exit when the events that are durable now are shipped.")
  boolean once;

  @Mixin JsonOption json;

  @Override
  protected void run() throws Exception {
    Topic topic = choice.topic();
    try (Store store = StoreAccess.read(path);
        var crew = new Crew<>(name -> start(EventLog.of(store, name), topic), Shipper::close)) {
      List<String> present = EventLog.names(store);
      if (once || !present.isEmpty()) {
        crew.enlist(logs.requireAmong(present, path));
      } else {
        var _ = topic.logs(); // A wrong address should not stay hidden until the first log.
        terminal().note("Waiting for logs to be created in %s.".formatted(path));
      }
      if (once) {
        Reached.print(drain(store, crew.members(), topic), "Shipped", json, terminal());
      } else {
        crew.serve(() -> logs.among(EventLog.names(store)), Shipper::whenStopped);
      }
    }
  }

  private Shipper start(EventLog log, Topic topic) throws InterruptedException {
    Shipper shipper = Shipper.start(log, topic);
    if (!once) {
      terminal().note("Shipping log \"%s\" to %s.".formatted(log.name(), topic));
    }
    return shipper;
  }

  private static List<Reached> drain(Store store, Map<String, Shipper> shippers, Topic topic)
      throws InterruptedException {
    var reached = new ArrayList<Reached>();
    for (var each : shippers.entrySet()) {
      long lastNumber = EventLog.of(store, each.getKey()).durableNumber();
      while (!each.getValue().awaitReplicated(lastNumber, topic.timeout())) {
        var _ = topic.logs(); // A backlog may take long, but a broker that is gone fails this.
      }
      reached.add(new Reached(each.getKey(), lastNumber));
    }
    return reached;
  }
}
