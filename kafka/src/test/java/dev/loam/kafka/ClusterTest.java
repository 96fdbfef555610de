package dev.loam.kafka;

import static dev.loam.kafka.ReplicationFixture.PATIENCE;
import static dev.loam.kafka.ReplicationFixture.append;
import static dev.loam.kafka.ReplicationFixture.eventsOf;
import static dev.loam.kafka.ReplicationFixture.failureOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.StateMachine;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Level;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.quota.ClientQuotaAlteration;
import org.apache.kafka.common.quota.ClientQuotaEntity;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What goes wrong only with several brokers, or with Kafka's default settings. */
@Tag("ci")
@Timeout(600)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ClusterTest {
  private static final String UNCLEAN = "unclean.leader.election.enable";
  private static Cluster cluster;
  private static Admin admin;

  @TempDir Path folder;
  private final List<AutoCloseable> opened = new ArrayList<>();
  private final Topic topic = cluster.newTopic();

  @BeforeAll
  static void start(@TempDir Path shared) throws Exception {
    ReplicationFixture.LIBRARY.setLevel(Level.OFF);
    cluster = new Cluster(shared);
    admin = cluster.admin();
  }

  @AfterAll
  static void stop() {
    admin.close(Duration.ZERO);
    cluster.close();
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened.reversed()) {
      each.close();
    }
  }

  @Test
  void aBacklogThatOutlastsATransactionShipsOverASlowLink() throws Exception {
    EventLog log = log("primary", "first");
    shipOnce(log);
    var event = new byte[10_000];
    for (int i = 0; i < 800; i++) {
      new Random(i).nextBytes(event);
      log.append(event);
    }
    log.sync();
    Topic slow =
        throttled("producer_byte_rate", 256 << 10)
            .withConfig(Map.of("producer.transaction.timeout.ms", 15_000));
    Shipper shipper = closing(Shipper.start(log, slow));
    assertThat(shipper.lag()).isPositive();
    assertThat(shipper.awaitReplicated(801, Duration.ofMinutes(3))).isTrue();
    assertThat(shipper.lag()).isZero();
    assertThat(follow(log("standby"), topic).catchUp()).isEqualTo(801);
  }

  @Test
  void aFollowerGetsThroughALongAbortedStretch() throws Exception {
    EventLog log = log("primary", "a");
    shipOnce(log);
    try (Connection connection = Connection.to(topic);
        var writer = new PartitionWriter(connection, 0)) {
      PartitionHead head = connection.heads().of(0).orElseThrow();
      writer.begin(1);
      for (int i = 0; i < 4400; i++) {
        head = writer.send(head, MemorySegment.ofArray(new byte[10_000]));
      }
    }
    append(log, "b");
    shipOnce(log);
    Topic slow =
        throttled("consumer_byte_rate", 1 << 20)
            .withConfig(Map.of("consumer.max.partition.fetch.bytes", 256 << 10))
            .withTimeout(Duration.ofSeconds(13)); // A quota pauses a client for up to 11.
    EventLog standby = log("standby");
    assertThat(follow(standby, slow).catchUp()).isEqualTo(2);
    assertThat(eventsOf(standby)).containsExactly("a", "b");
  }

  @Test
  void eventsThatWentWithTheTopicsAreNotCalledReplicated() throws Exception {
    EventLog log = log("primary", "a");
    log.roll();
    Shipper shipper = closing(Shipper.start(log, topic));
    assertThat(shipper.awaitReplicated(1, PATIENCE)).isTrue();
    log.dropBefore(2);
    admin.deleteTopics(List.of(topic.name(), topic.headsName())).all().get();
    append(log, "b");
    assertThat(failureOf(shipper.whenStopped()))
        .isInstanceOf(GapException.class)
        .hasMessageContaining("was deleted");
    assertThatThrownBy(() -> shipper.awaitReplicated(1, PATIENCE)).isInstanceOf(GapException.class);
  }

  @Test
  void aDeposedStoreIsFencedWholeAndKnowsThatItHasDiverged() throws Exception {
    EventLog old = log("old", "a");
    shipOnce(old);
    append(old, "never shipped");
    EventLog standby = log("standby");
    follow(standby, topic).promote();

    assertThatThrownBy(follow(old, topic)::catchUp)
        .isInstanceOf(DivergedException.class)
        .hasMessageContaining("events 2 to 2");
    EventLog oldsNew = EventLog.of(old.store(), "new");
    append(oldsNew, "x");
    assertThatThrownBy(() -> shipOnce(oldsNew)).isInstanceOf(FencedException.class);
    EventLog standbysNew = EventLog.of(standby.store(), "new");
    append(standbysNew, "y");
    shipOnce(standbysNew);
    assertThat(topic.logs()).extracting(ShippedLog::primary).containsOnly(standby.store().id());
  }

  @Test
  void aMachineHoldsItsEffectsUntilKafkaHasTheEvent() throws Exception {
    EventLog log = log("primary");
    var effects = new CopyOnWriteArrayList<Long>();
    var shipper = new Shipper[1];
    StateMachine machine =
        StateMachine.open(
            Heap.of(log.store()),
            log,
            (_, event) -> event.emit(() -> effects.add(shipper[0].replicatedNumber())));
    shipper[0] = closing(Shipper.start(machine, topic));
    machine.execute(new byte[1]);
    assertThat(effects).containsExactly(1L);

    follow(log("standby"), topic).promote();
    assertThatThrownBy(() -> machine.execute(new byte[1])).isInstanceOf(FencedException.class);
    machine.close();
    assertThat(effects).hasSize(1);
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void theHeadsAreAsDurableAsTheEvents() throws Exception {
    Topic older = cluster.newTopic();
    Topic single = cluster.newTopic();
    var strict = Map.of("min.insync.replicas", "2", UNCLEAN, "false");
    admin
        .createTopics(
            List.of(
                new NewTopic(topic.name(), 1, (short) 3).configs(strict),
                new NewTopic(older.name(), 1, (short) 3).configs(strict),
                new NewTopic(older.headsName(), Map.of(0, List.of(3)))
                    .configs(Map.of("cleanup.policy", "compact", UNCLEAN, "true")),
                new NewTopic(single.name(), Map.of(0, List.of(3)))))
        .all()
        .get();
    EventLog log = log("primary", "a");
    for (Topic each : List.of(topic, older, single)) {
      try (Shipper shipper = Shipper.start(log, each)) {
        assertThat(shipper.awaitReplicated(1, PATIENCE)).isTrue();
      }
    }
    try (Connection connection = Connection.to(topic)) {
      for (Topic each : List.of(topic, older)) {
        assertThat(connection.partitions(each.headsName()).getFirst().replicas()).hasSize(3);
        strict.forEach(
            (key, value) -> assertThat(connection.setting(each.headsName(), key)).isEqualTo(value));
      }
    }

    cluster.kill(3);
    assertThat(follow(log("standby"), older).promote()).isOne();
    assertThatThrownBy(
            () -> follow(log("stuck"), single.withTimeout(Duration.ofSeconds(3))).catchUp())
        .isInstanceOf(BrokerUnreachableException.class)
        .hasMessageStartingWith("Kafka answers");
  }

  private Topic throttled(String quota, double bytesPerSecond) throws Exception {
    var client = new ClientQuotaEntity(Map.of(ClientQuotaEntity.CLIENT_ID, topic.name()));
    var limit = new ClientQuotaAlteration.Op(quota, bytesPerSecond);
    admin.alterClientQuotas(List.of(new ClientQuotaAlteration(client, List.of(limit)))).all().get();
    return topic.withConfig(Map.of("client.id", topic.name()));
  }

  private EventLog log(String storeName, String... events) {
    EventLog log = EventLog.of(closing(Store.open(folder.resolve(storeName))));
    append(log, events);
    return log;
  }

  private void shipOnce(EventLog log) throws InterruptedException {
    try (Shipper shipper = Shipper.start(log, topic)) {
      assertThat(shipper.awaitReplicated(log.lastNumber(), PATIENCE)).isTrue();
    }
  }

  private Follower follow(EventLog log, Topic from) throws InterruptedException {
    return closing(Follower.start(log, from));
  }

  private <T extends AutoCloseable> T closing(T resource) {
    opened.add(resource);
    return resource;
  }
}
