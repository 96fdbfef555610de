package dev.loam.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.StateMachine;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.function.LongConsumer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

class DeliveryTest extends ReplicationFixture {
  @Test
  void closingAMachinesShipperLetsTheEffectsOfSubmittedEventsThrough() throws Exception {
    var effects = new CopyOnWriteArrayList<Long>();
    var started = new CompletableFuture<Void>();
    var closed = new CompletableFuture<Void>();
    LongConsumer effect =
        number -> {
          started.complete(null);
          closed.join(); // Meanwhile its thread syncs no later event.
          effects.add(number);
        };
    try (StateMachine machine = Ledger.open(store("primary"), false, effect)) {
      try (var _ = Shipper.start(machine, topic)) {
        machine.submit(Ledger.event(1));
        assertThat(started).succeedsWithin(PATIENCE);
        machine.submit(Ledger.event(2));
      } finally {
        closed.complete(null);
      }
    }
    assertThat(effects).containsExactly(1L, 2L);
  }

  @Test
  void standbysInEveryCopyModeReachThePrimarysState() throws Exception {
    var standbys = new ArrayList<StateMachine>();
    var followers = new ArrayList<Follower>();
    for (CopyMode mode : CopyMode.values()) {
      Store store = store(mode.name(), StoreOptions.defaults().withCopyMode(mode));
      standbys.add(Ledger.open(store, true));
      followers.add(closing(Follower.start(standbys.getLast(), topic))); // Before the topic is.
    }
    StateMachine primary = Ledger.open(store("primary"), false);
    ship(primary.log());
    Ledger.submitUpTo(primary, 300);

    for (Follower follower : followers) {
      assertThat(follower.awaitReceived(300, PATIENCE)).isTrue();
      assertThat(follower.awaitReceived(301, Duration.ZERO)).isFalse();
    }
    assertThat(standbys).extracting(Ledger::totalIn).containsOnly(Ledger.expectedAfter(300));
  }

  @Test
  void onlyDurableEventsAreShippedAndAWaitSyncsItsEvent() throws Exception {
    EventLog log = log("primary", "a");
    log.append("b".getBytes(UTF_8));
    Shipper shipper = ship(log);
    assertThat(shipper.awaitReplicated(1, PATIENCE)).isTrue();
    assertThat(shipper.awaitReplicated(3, Duration.ofMillis(1))).isFalse();
    assertThat(topic.logs()).extracting(ShippedLog::lastNumber).containsExactly(1L);

    assertThat(shipper.awaitReplicated(2, PATIENCE)).isTrue();
    assertThat(shipper.whenReplicated(log.append("c".getBytes(UTF_8)))).succeedsWithin(PATIENCE);

    var never = shipper.whenReplicated(100);
    append(log, "d");
    shipper.close();
    assertThat(topic.logs()).extracting(ShippedLog::lastNumber).containsExactly(4L);
    assertThat(failureOf(never)).hasMessageContaining("shipper is closed");
    assertThat(shipper.whenStopped()).isCompleted();
    assertThatIllegalStateException().isThrownBy(() -> shipper.awaitReplicated(5, PATIENCE));
  }

  @Test
  void aReadOnlyStoreShipsEventsOfAnySizeBesideTheWriter() throws Exception {
    topic = topic.withConfig(Map.of("compression.type", "zstd", "acks", "0", "group.id", "g"));
    EventLog log = log("primary");
    Shipper shipper =
        ship(EventLog.of(store("primary", StoreOptions.defaults().withReadOnly(true))));
    int[] sizes = {0, 1, 512 << 10, (512 << 10) + 1, 5_000_000, 0};
    for (int size : sizes) {
      var event = new byte[size];
      new SplittableRandom(size).nextBytes(event);
      log.append(event);
    }
    log.sync();
    assertThat(shipper.awaitReplicated(sizes.length, PATIENCE)).isTrue();

    EventLog standby = log("standby");
    assertThat(follow(standby).catchUp()).isEqualTo(sizes.length);
    log.replay(1, (n, _) -> assertThat(standby.read(n)).isEqualTo(log.read(n)));
    assertThat(log.positions()).isEmpty();
  }

  @Test
  void aTransactionThatItsShipperLeftOpenIsNeverSeen() throws Exception {
    EventLog log = log("primary", "a");
    try (Connection connection = Connection.to(topic)) {
      var replica = new Replica(log, topic);
      Lease lease = Retries.patiently(connection, () -> Lease.take(connection, replica, null));
      try (PartitionWriter writer = lease.writer()) {
        writer.begin(1);
        writer.send(lease.head(), MemorySegment.ofArray(new byte[1_000_000]));
        while (connection.offset(partition(), Connection.Bound.END) < 2) {
          Thread.sleep(10);
        }
      }
    }
    shipOnce(log);

    EventLog standby = log("standby");
    follow(standby).catchUp();
    assertThat(eventsOf(standby)).containsExactly("a");
  }

  private TopicPartition partition() {
    return new TopicPartition(topic.name(), 0);
  }

  @Test
  void logsThatStartAtOnceEachGetAPartition() throws Exception {
    Store primary = store("primary");
    Store standby = store("standby");
    List<String> names = List.of("orders", "", "émoji 🌱/\ud800");
    var starts = new ArrayList<Callable<Void>>();
    for (String name : names) {
      EventLog log = EventLog.of(primary, name);
      append(log, "first", "of " + names.indexOf(name));
      starts.add(
          () -> {
            shipOnce(log);
            return null;
          });
    }
    try (var threads = Executors.newCachedThreadPool()) {
      for (var done : threads.invokeAll(starts)) {
        done.get();
      }
    }

    List<ShippedLog> shipped = topic.logs();
    assertThat(shipped).extracting(ShippedLog::partition).containsExactly(0, 1, 2);
    assertThat(shipped).extracting(ShippedLog::name).containsExactlyInAnyOrderElementsOf(names);
    for (String name : names) {
      follow(EventLog.of(standby, name)).catchUp();
      assertThat(eventsOf(EventLog.of(standby, name)))
          .containsExactly("first", "of " + names.indexOf(name));
    }
  }

  @Test
  void aStateMachineTrimsOnlyWhatIsShipped() throws Exception {
    StateMachine primary = Ledger.open(store("primary"), false);
    Ledger.submitUpTo(primary, 3);
    primary.log().roll();
    shipOnce(primary.log());
    Ledger.submitUpTo(primary, 6);
    primary.log().roll();

    primary.trimLog();
    assertThat(primary.log().firstNumber()).isEqualTo(4);
  }

  @Test
  void aSecondShipperOfTheStoreStopsTheFirst() throws Exception {
    EventLog log = log("primary", "a");
    Shipper first = ship(log);
    Shipper second = ship(log);
    append(log, "b");

    assertThat(failureOf(first.whenStopped())).hasMessageContaining("another shipper");
    assertThat(second.awaitReplicated(2, PATIENCE)).isTrue();
    EventLog standby = log("standby");
    follow(standby).catchUp();
    assertThat(eventsOf(standby)).containsExactly("a", "b");
  }

  @Test
  void topicsThatAreInOtherUseOrCompactedAreRefused() throws Exception {
    EventLog log = log("primary", "a");
    Topic compacted = broker.newTopic();
    try (Admin admin = broker.admin();
        var producer = new KafkaProducer<byte[], byte[]>(new ClientConfig(topic).producer(9))) {
      var policy = Map.of("cleanup.policy", "compact");
      var topics =
          List.of(
              new NewTopic(topic.name(), 1, (short) 1),
              new NewTopic(compacted.name(), 1, (short) 1).configs(policy));
      admin.createTopics(topics).all().get();
      producer.initTransactions();
      producer.beginTransaction();
      producer.send(new ProducerRecord<>(topic.name(), new byte[1])).get();
      producer.commitTransaction();
    }

    assertThatThrownBy(() -> ship(log)).hasMessageContaining("it has held records");
    assertThatThrownBy(() -> Shipper.start(log, compacted))
        .isInstanceOf(ReplicationException.class)
        .hasMessageContaining("cleanup.policy=compact");
    assertThatThrownBy(follow(log("standby"))::promote)
        .hasMessageContaining("has not been shipped");
  }
}
