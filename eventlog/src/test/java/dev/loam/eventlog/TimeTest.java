package dev.loam.eventlog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.internal.Clocks;
import dev.loam.eventlog.spi.LogCapture;
import dev.loam.eventlog.spi.StagedLog;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class TimeTest extends LogFixture {
  private static final Instant START = Instant.parse("2030-01-01T00:00:00Z");

  @Test
  void eventsAreFoundByTheirSecondAcrossEpochsAndOpenings() {
    appendAt(0, "a", "b");
    appendAt(1, "c");
    log.roll();
    appendAt(1, "d");
    appendAt(Duration.ofDays(400).toSeconds(), "e"); // Too late for the same epoch.
    for (int round = 0; round < 2; round++) {
      assertThat(seconds(log)).containsExactly(0L, 0L, 1L, 1L, 34_560_000L);
      assertThat(LongStream.of(-5, 0, 1, 2, 34_560_000, 34_560_001).map(s -> log.numberAt(at(s))))
          .containsExactly(1L, 1L, 3L, 5L, 5L, 6L);
      assertThat(log.numberAt(at(1).plusMillis(999))).isEqualTo(3);
      assertThat(List.of(log.numberAt(Instant.MIN), log.numberAt(Instant.MAX)))
          .containsExactly(1L, 6L);
      reopen();
    }
    try (Store reader = openReadOnly()) {
      EventLog read = EventLog.of(reader);
      log.roll();
      appendAt(34_560_007, "f");
      log.sync();
      assertThat(read.timeOf(6)).contains(at(34_560_007));
    }
  }

  @Test
  void aClockThatGoesBackMakesNoEventOlder() {
    appendAt(100, "a");
    appendAt(40, "b");
    log.roll();
    reopen();
    appendAt(50, "c");
    appendAt(101, "d");
    assertThat(seconds(log)).containsExactly(100L, 100L, 100L, 101L);
    assertThat(log.dropOlderThan(at(100))).isZero();
  }

  @Test
  void aBurstDoesNotHideTheNextSecond() throws InterruptedException {
    for (int round = 0; round < 2; round++) {
      for (int i = 0; i < 1000; i++) {
        log.append(bytes("burst"));
      }
      Thread.sleep(1100);
      Instant before = Instant.now();
      long number = log.append(bytes("after"));
      assertThat(log.timeOf(number).orElseThrow())
          .isBetween(before.minusMillis(1500), Instant.now());
      assertThat(log.timeOf(number).orElseThrow()).isAfter(log.timeOf(number - 1).orElseThrow());
    }
  }

  @Test
  void droppingIsExactAndFreesEpochsInTime() throws IOException {
    appendAt(0, "a", "b");
    appendAt(1, "c");
    appendAt(2, "d");
    assertThat(log.dropOlderThan(at(1))).isEqualTo(2);
    appendAt(3, "e");
    reopen();
    assertThat(contents(log)).containsExactly("c", "d", "e");
    assertThat(epochs(log)).containsExactly("3-4", "5-5");
    assertThatThrownBy(() -> log.read(2)).isInstanceOf(EventsDroppedException.class);
    assertThat(log.dropBefore(4)).isZero();
    assertThat(log.numberAt(at(0))).isEqualTo(3);

    var archive = new ByteArrayOutputStream();
    try (LogCapture capture = LogCapture.all(store).getFirst()) {
      capture.writeTo(archive, capture.firstNumber());
    }
    EventLog copy = install("copy", archive.toByteArray());
    assertThat(contents(copy)).containsExactly("c", "d", "e");
    assertThat(seconds(copy)).containsExactly(1L, 2L, 3L);

    assertThat(log.dropOlderThan(at(9))).isEqualTo(3);
    assertThat(epochs(log)).containsExactly("6-5");
  }

  @Test
  void eventsWithoutATimeAreNotTakenToBeOld() throws IOException {
    String released =
        "01 00000000000000010000000000000002 0000000010000000 0000000000000001 ffffffffffffffff"
            + " 00000001 00000000 0000000000000001 0300000000000000 6161610000000000";
    log = install("old", HexFormat.of().parseHex(released.replace(" ", "")));
    assertThat(log.dropOlderThan(Instant.MAX)).isZero();
    appendAt(10, "b");
    assertThat(log.timeOf(1)).isEmpty();
    assertThat(log.dropOlderThan(at(10))).isZero();
    assertThat(contents(log)).containsExactly("aaa", "b");
    assertThat(log.dropOlderThan(at(11))).isEqualTo(2);
  }

  private EventLog install(String name, byte[] stream) throws IOException {
    try (StagedLog staged = StagedLog.read(store, new ByteArrayInputStream(stream))) {
      staged.prepare(name);
      Stores.engineOf(store).transact(staged::install);
    }
    return EventLog.of(store, name);
  }

  private void appendAt(long second, String... events) {
    Clocks.stopAt(store, at(second).plusMillis(500));
    append(events);
  }

  private static Instant at(long second) {
    return START.plusSeconds(second);
  }

  private static List<Long> seconds(EventLog log) {
    return LongStream.rangeClosed(log.firstNumber(), log.lastNumber())
        .mapToObj(number -> Duration.between(START, log.timeOf(number).orElseThrow()).toSeconds())
        .toList();
  }
}
