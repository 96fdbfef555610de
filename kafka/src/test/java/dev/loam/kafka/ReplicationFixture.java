package dev.loam.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.LongStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a topic, and closes what it opened, checking each store. */
@ExtendWith(Broker.Shared.class)
@Timeout(900)
abstract class ReplicationFixture {
  static final Duration PATIENCE = Duration.ofSeconds(90);

  /** The tests provoke failures, which would each be logged. */
  static final Logger LIBRARY = Logger.getLogger("dev.loam.kafka");

  @TempDir Path folder;
  Broker broker;
  Topic topic;
  private final Deque<AutoCloseable> opened = new ArrayDeque<>();

  @BeforeEach
  void chooseTopic(Broker shared) {
    LIBRARY.setLevel(Level.OFF);
    broker = shared;
    topic = shared.newTopic();
  }

  @AfterEach
  void closeAndCheck() throws Exception {
    for (AutoCloseable each : opened) {
      try (each) {
        if (each instanceof Store store) {
          assertThat(store.check().isSound()).as("%s is sound", store.path()).isTrue();
        }
      }
    }
  }

  <T extends AutoCloseable> T closing(T resource) {
    opened.push(resource);
    return resource;
  }

  Store store(String name) {
    return store(name, StoreOptions.defaults());
  }

  Store store(String name, StoreOptions options) {
    return closing(Store.open(folder.resolve(name), options));
  }

  /** Returns the log of a new store, with these events durable. */
  EventLog log(String storeName, String... events) {
    EventLog log = EventLog.of(store(storeName));
    append(log, events);
    return log;
  }

  Store fromArchiveOf(Store source, String name) throws IOException {
    Path archive = folder.resolve(name + ".archive");
    Export.of(source).writeTo(archive);
    Store copy = store(name);
    Import.of(archive).into(copy);
    return copy;
  }

  Shipper ship(EventLog log) throws InterruptedException {
    return closing(Shipper.start(log, topic));
  }

  Follower follow(EventLog log) throws InterruptedException {
    return closing(Follower.start(log, topic));
  }

  /** Ships what a log has, and stops. */
  void shipOnce(EventLog log) throws InterruptedException {
    try (Shipper shipper = Shipper.start(log, topic)) {
      assertThat(shipper.awaitReplicated(log.lastNumber(), PATIENCE)).isTrue();
    }
  }

  /** Does what retention does to the first partition. -1 stands for its end. */
  void deleteRecordsBefore(long offset) throws Exception {
    var _ = topic.logs(); // Lets the last commit settle.
    try (Admin admin = broker.admin()) {
      var partition = new TopicPartition(topic.name(), 0);
      admin.deleteRecords(Map.of(partition, RecordsToDelete.beforeOffset(offset))).all().get();
    }
  }

  static void append(EventLog log, String... events) {
    for (String event : events) {
      log.append(event.getBytes(UTF_8));
    }
    log.sync();
  }

  static List<String> eventsOf(EventLog log) {
    return LongStream.rangeClosed(log.firstNumber(), log.lastNumber())
        .mapToObj(number -> new String(log.read(number), UTF_8))
        .toList();
  }

  static Throwable failureOf(CompletableFuture<Void> future) {
    Throwable thrown = catchThrowable(() -> future.get(PATIENCE.toSeconds(), SECONDS));
    assertThat(thrown).isNotNull().cause().isNotNull();
    return thrown.getCause();
  }
}
