package dev.loam.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.apache.kafka.clients.admin.Admin;
import org.junit.jupiter.api.Test;

/** Gaps and diverged histories. */
class HistoryTest extends ReplicationFixture {
  @Test
  void anOldPrimaryWithUnshippedEventsHasDivergedEvenIfItsLastIsTheSame() throws Exception {
    EventLog old = log("old", "a");
    shipOnce(old);
    append(old, "never shipped", "tick");
    EventLog standby = log("standby");
    follow(standby).promote();
    append(standby, "b", "tick", "c");
    shipOnce(standby);

    Follower follower = follow(old);
    assertDiverged(failureOf(follower.whenStopped()), 2);
    assertThatThrownBy(follower::promote).isInstanceOf(DivergedException.class);
    assertThat(eventsOf(old)).containsExactly("a", "never shipped", "tick");
    assertThat(topic.logs()).extracting(ShippedLog::primary).containsExactly(standby.store().id());
  }

  @Test
  void anAppendToAStandbyIsADivergence() throws Exception {
    EventLog primary = log("primary", "a");
    EventLog standby = log("standby");
    ship(primary);
    Follower follower = follow(standby);
    assertThat(follower.awaitReceived(1, PATIENCE)).isTrue();

    append(standby, "its own");
    append(primary, "b");
    assertDiverged(failureOf(follower.whenStopped()), 2);
  }

  @Test
  void retentionMakesAGapUnlessTheStandbyHasTheSameEvents() throws Exception {
    shipOnce(log("primary", "a", "b", "c", "d"));

    deleteRecordsBefore(3);
    EventLog behind = log("behind", "a");
    assertThatThrownBy(follow(behind)::promote).satisfies(e -> assertGap(e, 2, 3));
    assertDiverged(failureOf(follow(log("other", "a", "b", "x")).whenStopped()), 3);
    EventLog current = log("current", "a", "b", "c");
    assertThat(follow(current).catchUp()).isEqualTo(4);

    deleteRecordsBefore(-1);
    assertGap(failureOf(follow(behind).whenStopped()), 2, 4);
    assertDiverged(failureOf(follow(log("another", "a", "b", "c", "x")).whenStopped()), 4);
    assertThat(follow(log("same", "a", "b", "c", "d")).catchUp()).isEqualTo(4);
    assertThat(eventsOf(behind)).containsExactly("a");
    assertThat(topic.logs()).extracting(ShippedLog::term).containsExactly(1L);
  }

  @Test
  void aFollowerFindsItsPlaceInALongTopic() throws Exception {
    String[] events = IntStream.range(0, 5000).mapToObj(n -> "event " + n).toArray(String[]::new);
    EventLog primary = log("primary", events);
    shipOnce(primary);

    try (Connection connection = Connection.to(topic);
        var reader = new PartitionReader(connection, 0)) {
      for (long number : new long[] {1, 2, 2500, 5000}) {
        reader.seekBefore(number);
        assertThat(reader.position()).isBetween(number - 66, number - 1);
      }
    }
    EventLog standby = log("standby");
    standby.startAt(4001);
    follow(standby).catchUp();
    assertThat(eventsOf(standby)).isEqualTo(List.of(events).subList(4000, 5000));
  }

  @Test
  void eventsThatTheLogDroppedUnshippedAreAGap() throws Exception {
    EventLog log = log("primary", "a");
    shipOnce(log);
    append(log, "b", "c");
    log.roll();
    log.dropBefore(4);

    assertThatThrownBy(() -> ship(log)).satisfies(e -> assertGap(e, 2, 3));
  }

  @Test
  void anOlderCopyOfThePrimarysFileMayNotShip() throws Exception {
    try (Store store = Store.open(folder.resolve("primary"))) {
      append(EventLog.of(store), "a");
    }
    Files.copy(folder.resolve("primary"), folder.resolve("copy"));
    shipOnce(log("primary", "b", "tick"));

    EventLog copy = log("copy");
    assertThatThrownBy(() -> ship(copy)).satisfies(e -> assertDiverged(e, 2));
    append(copy, "x", "tick", "y");
    assertThatThrownBy(() -> ship(copy)).satisfies(e -> assertDiverged(e, 2));
  }

  @Test
  void bothSidesStartOverWhenTheTopicsAreDeleted() throws Exception {
    EventLog primary = log("primary", "a");
    EventLog standby = log("standby");
    Shipper shipper = ship(primary);
    Follower follower = follow(standby);
    assertThat(follower.awaitReceived(1, PATIENCE)).isTrue();

    try (Admin admin = broker.admin()) {
      admin.deleteTopics(List.of(topic.name(), topic.headsName())).all().get();
    }
    while (topic.logs().isEmpty()) {
      assertThat(shipper.whenStopped()).isNotDone();
      Thread.sleep(100);
    }
    append(primary, "b");
    assertThat(follower.awaitReceived(2, PATIENCE)).isTrue();
    assertThat(eventsOf(standby)).containsExactly("a", "b");
    assertThat(primary.positions()).hasSize(1);
  }

  @Test
  void eventsThatWentWithTheirTopicAreAGapAfterARestartToo() throws Exception {
    EventLog log = log("primary", "a", "b");
    shipOnce(log);
    try (Admin admin = broker.admin()) {
      admin.deleteTopics(List.of(topic.name())).all().get();
    }
    assertThatThrownBy(() -> ship(log))
        .isInstanceOf(GapException.class)
        .hasMessageContaining("was deleted, and events up to 2");

    try (Connection connection = Connection.to(topic);
        var writer = new PartitionWriter(connection, 0)) {
      sendUncommitted(writer, connection.heads().of(0).orElseThrow());
    }
    assertThatThrownBy(() -> ship(log))
        .as("though it has aborted records")
        .isInstanceOf(GapException.class);
  }

  @Test
  void eventsThatKafkaLostFromTheEndAreNotReplicated() throws Exception {
    EventLog log = log("primary", "a");
    shipOnce(log);
    append(log, "b");
    var checksum = new CRC32C();
    checksum.update('b');
    var replicated = new Watermark();
    replicated.set(2);
    var sender = new Sender(new Replica(log, topic), replicated);
    try {
      try (var writer = new PartitionWriter(sender.connection(), 0)) {
        PartitionHead head = sender.connection().heads().of(0).orElseThrow();
        writer.claim(head.endingAt(2, checksum.getValue()));
        sendUncommitted(writer, head);
      }
      assertThatThrownBy(() -> Retries.patiently(sender.connection(), sender::attach))
          .satisfies(e -> assertGap(e, 2, 2));
      assertThat(replicated.get()).isOne();
    } finally {
      sender.release();
    }
  }

  @Test
  void anOffsetThatFallsStopsEventsCountingAsReplicated() throws Exception {
    EventLog log = log("primary", "a");
    var replicated = new Watermark();
    var sender = new Sender(new Replica(log, topic), replicated);
    try {
      PartitionWriter writer = Retries.patiently(sender.connection(), sender::attach);
      sender.step();
      assertThat(replicated.get()).isOne();
      writer.outbox.expect(topic.name(), 1000);
      append(log, "b");
      assertThatThrownBy(sender::step).hasMessageContaining("has lost records");
      assertThat(replicated.get()).isZero();
    } finally {
      sender.release();
    }
  }

  /** The greatest caution makes it wait until most of the records have arrived. */
  private static void sendUncommitted(PartitionWriter writer, PartitionHead head) {
    writer.begin(256);
    for (int i = 0; i < 500; i++) {
      writer.send(head, MemorySegment.ofArray(new byte[1]));
    }
  }

  private static void assertDiverged(Throwable failure, long number) {
    assertThat(failure)
        .hasMessageContaining("has diverged")
        .isInstanceOfSatisfying(
            DivergedException.class, diverged -> assertThat(diverged.number()).isEqualTo(number));
  }

  private static void assertGap(Throwable failure, long firstNumber, long lastNumber) {
    assertThat(failure)
        .hasMessageContainingAll("a gap", "events %s to %s".formatted(firstNumber, lastNumber))
        .isInstanceOfSatisfying(
            GapException.class,
            gap ->
                assertThat(List.of(gap.firstNumber(), gap.lastNumber()))
                    .containsExactly(firstNumber, lastNumber));
  }
}
