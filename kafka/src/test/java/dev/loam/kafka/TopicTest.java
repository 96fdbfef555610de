package dev.loam.kafka;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What needs no broker. */
@Timeout(60)
class TopicTest {
  @TempDir Path folder;

  @Test
  void thereIsNoDefaultBroker() {
    assertThatIllegalArgumentException()
        .isThrownBy(Topic.named("orders")::logs)
        .withMessageContaining("No Kafka broker is named");
  }

  @Test
  void namesThatKafkaOrLoamCannotUseAreRefused() {
    for (String name : List.of("", ".", "..", "a b", "é", "a-heads", "a".repeat(244))) {
      assertThatIllegalArgumentException().as(name).isThrownBy(() -> Topic.named(name));
    }
  }

  @Test
  void aBrokerThatNeverAnswersIsAnErrorAndAnInterruptEndsTheWait() throws Exception {
    try (ServerSocket silent = Broker.loopbackSocket();
        Store store = Store.open(folder.resolve("store"))) {
      String address = "127.0.0.1:" + silent.getLocalPort();
      Topic topic = Topic.named("orders").withBrokers(address).withTimeout(Duration.ofMillis(200));
      EventLog log = EventLog.of(store);

      assertThatThrownBy(() -> Shipper.start(log, topic))
          .isInstanceOf(BrokerUnreachableException.class)
          .hasMessageContainingAll("Cannot reach", address);
      assertThatThrownBy(() -> Follower.start(log, topic))
          .isInstanceOf(BrokerUnreachableException.class);
      assertThatThrownBy(topic.withConfig(Map.of("security.protocol", "pigeon"))::logs)
          .isInstanceOf(ReplicationException.class)
          .hasMessageContainingAll("security.protocol", "pigeon");

      Thread.currentThread().interrupt();
      assertThatThrownBy(() -> Shipper.start(log, topic.withTimeout(Duration.ofDays(1))))
          .isInstanceOf(InterruptedException.class);
      assertThat(Thread.getAllStackTraces().keySet())
          .noneMatch(thread -> thread.getName().startsWith("kafka-"));
      assertThat(store.check().isSound()).isTrue();
    }
  }

  @Test
  void settingsAreLayeredAndThoseThatDeliveryRestsOnAreKept() {
    var settings =
        Map.of(
            "client.id", "all", "producer.client.id", "p", "acks", "1", "ssl.key.password", "s3");
    Topic topic = Topic.named("orders").withBrokers("127.0.0.1:1").withConfig(settings);
    var config = new ClientConfig(topic);

    assertThat(config.producer(2))
        .containsEntry("client.id", "p")
        .containsEntry("acks", "all")
        .containsEntry("transactional.id", "loam/orders/2");
    assertThat(config.consumer(0))
        .containsEntry("client.id", "all")
        .containsEntry("enable.metrics.push", false)
        .doesNotContainKey("producer.client.id");
    assertThat(topic.toString()).doesNotContain("s3");
  }

  @Test
  void aConfigFileReadsTheSameHoweverItWasSaved() throws IOException {
    String text = "client.id=café\r\n# A remark\r\n\r\nlinger.ms = 7\r\n";
    for (byte[] bytes :
        List.of(
            text.getBytes(UTF_8),
            text.getBytes(ISO_8859_1),
            ("\uFEFF" + text).getBytes(UTF_8),
            ("\uFEFF" + text).getBytes(UTF_16LE))) {
      assertThat(Topic.named("t").withConfigFile(Files.write(folder.resolve("c"), bytes)).config())
          .isEqualTo(Map.of("client.id", "café", "linger.ms", "7"));
    }
    for (String bad : List.of("a=\0", "ssl.keystore.location=C:\\users")) {
      Path file = Files.writeString(folder.resolve("bad"), bad);
      assertThatIOException()
          .isThrownBy(() -> Topic.named("t").withConfigFile(file))
          .withMessageContaining(file.toString());
    }
  }
}
