package dev.loam.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.eventlog.EventLog;
import dev.loam.kafka.Party.Role;
import dev.loam.snapshot.machine.StateMachine;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.logging.Level;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Kills the shipper, the follower and the broker in turn, with SIGKILL, while events flow. */
class KillTest extends ReplicationFixture {
  @Test
  @Tag("ci")
  void eachEventArrivesOnceAndInOrder() throws Exception {
    killEachInTurn(1);
  }

  @Test
  @Tag("long")
  void eachEventArrivesOnceAndInOrderThroughManyKills() throws Exception {
    killEachInTurn(6);
  }

  private void killEachInTurn(int roundCount) throws Exception {
    long acknowledged;
    try (var primary = new Party(Role.PRIMARY, folder.resolve("primary"), broker, topic);
        var standby = new Party(Role.STANDBY, folder.resolve("standby"), broker, topic)) {
      standby.awaitMoreThan(100);
      for (int round = 0; round < roundCount; round++) {
        for (Party victim : new Party[] {primary, standby}) {
          victim.kill();
          long before = primary.reached();
          victim.start();
          standby.awaitMoreThan(before + 100);
        }
        killBrokerForLongerThanTheTimeout(round);
        standby.awaitMoreThan(primary.reached() + 100);
      }
      standby.kill();
      primary.awaitMoreThan(primary.reached() + 40);
      primary.kill();
      acknowledged = primary.reached();
    }

    StateMachine standby = Ledger.open(store("standby"), true);
    long lastNumber = closing(Follower.start(standby, topic)).promote();
    assertThat(lastNumber).isGreaterThanOrEqualTo(acknowledged);
    assertThat(Ledger.totalIn(standby)).isEqualTo(Ledger.expectedAfter(lastNumber));
    assertTopicHoldsEachOnce(lastNumber);

    EventLog old = EventLog.of(store("primary"));
    assertThat(old.lastNumber()).isGreaterThanOrEqualTo(lastNumber);
    assertThatThrownBy(() -> ship(old)).isInstanceOf(FencedException.class);
  }

  /** The parties' clients outwait the outage. This pair's give up, so it must start over. */
  private void killBrokerForLongerThanTheTimeout(int round) throws Exception {
    Topic hasty = broker.newTopic().withTimeout(Duration.ofSeconds(1));
    EventLog source = log("source" + round, "before");
    EventLog copy = log("copy" + round);
    try (Shipper shipper = untilInTime(() -> Shipper.start(source, hasty));
        Follower follower = untilInTime(() -> Follower.start(copy, hasty))) {
      assertThat(follower.awaitReceived(1, PATIENCE)).isTrue();
      Set<String> warnings = ConcurrentHashMap.newKeySet();
      LIBRARY.setLevel(Level.WARNING);
      LIBRARY.setFilter(
          entry -> {
            warnings.add(entry.getMessage());
            return false;
          });

      broker.kill();
      append(source, "during");
      assertThatThrownBy(hasty::logs).isInstanceOf(BrokerUnreachableException.class);
      for (String role : List.of("shipper", "follower")) {
        while (warnings.stream().noneMatch(text -> text.contains(role + " keeps trying"))) {
          Thread.sleep(20);
        }
      }
      assertThat(shipper.replicatedNumber()).isEqualTo(1);
      broker.start();
      assertThat(follower.awaitReceived(2, PATIENCE)).isTrue();
    } finally {
      LIBRARY.setFilter(null);
    }
    assertThat(eventsOf(copy)).containsExactly("before", "during");
  }

  private static <T> T untilInTime(Callable<T> start) throws Exception {
    while (true) {
      try {
        return start.call();
      } catch (BrokerUnreachableException _) {
        // A busy machine may miss so short a timeout.
      }
    }
  }

  /** A follower would pass over a repeated event, but another reader of the topic would not. */
  private void assertTopicHoldsEachOnce(long lastNumber) {
    var numbers = new ArrayList<Long>();
    try (Connection connection = Connection.to(topic);
        var reader = new PartitionReader(connection, 0)) {
      reader.readLast(Integer.MAX_VALUE, (part, _) -> numbers.add(part.number()));
    }
    assertThat(numbers).isEqualTo(LongStream.rangeClosed(1, lastNumber).boxed().toList());
  }
}
