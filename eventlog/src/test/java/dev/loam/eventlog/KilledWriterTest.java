package dev.loam.eventlog;

import static dev.loam.eventlog.LogFixture.noise;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.testing.ChildJvm;
import java.io.BufferedReader;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * One tailer follows a series of writers in other processes, each killed as it appends and rolls.
 */
class KilledWriterTest {
  private static final int BATCH_EVENTS = 3;

  @TempDir Path folder;
  private final SplittableRandom random = new SplittableRandom(4);
  private long seen;

  @Test
  void aTailerMeetsNoStallGapOrRepeat() throws Exception {
    killWriters(4);
  }

  @Test
  @Tag("long")
  void twoHundredKillsLoseNothing() throws Exception {
    killWriters(200);
  }

  private void killWriters(int count) throws Exception {
    Path path = folder.resolve("app.loam");
    Store.open(path).close();
    try (Store reader = Store.open(path, StoreOptions.defaults().withReadOnly(true));
        Tailer tailer = EventLog.of(reader).tailer(1)) {
      for (int round = 0; round < count; round++) {
        CopyMode mode = List.of(CopyMode.values()).get(round % CopyMode.values().length);
        long acknowledged = followUntilKilled(tailer, path, mode);
        tailer.poll(Integer.MAX_VALUE, this::expectNext);
        assertThat(seen).isGreaterThanOrEqualTo(acknowledged);
        assertThat(seen % BATCH_EVENTS).as("events of an unfinished batch").isZero();
        if (round % 2 == 1) { // Otherwise the next writer is the one to recover.
          try (Store recovered = Store.open(path)) {
            EventLog log = EventLog.of(recovered);
            assertThat(log.lastNumber()).isGreaterThanOrEqualTo(seen);
            assertThat(recovered.check().problems()).isEmpty();
            tailer.poll(Integer.MAX_VALUE, this::expectNext);
            assertThat(seen).isEqualTo(log.lastNumber());
            log.dropBefore(seen);
          }
        }
      }
    }
  }

  private long followUntilKilled(Tailer tailer, Path path, CopyMode mode) throws Exception {
    long goal = seen + 20 + random.nextInt(100);
    Process writer =
        new ChildJvm().withoutChronicle().quick().start(Writer.class, path, mode, seen);
    try (BufferedReader acknowledgements = writer.inputReader()) {
      try {
        while (seen < goal && tailer.await(new BackoffIdleStrategy(), Duration.ofSeconds(30))) {
          tailer.poll(10, this::expectNext);
        }
        TimeUnit.MICROSECONDS.sleep(random.nextInt(2000));
      } finally {
        writer.toHandle().destroyForcibly(); // Unlike the process's own, this leaves its pipe open.
        writer.waitFor();
      }
      List<String> lines = acknowledgements.lines().toList();
      assertThat(lines).allMatch(line -> line.matches("\\d+"));
      assertThat(seen).as("events seen before a stall").isGreaterThanOrEqualTo(goal);
      return lines.stream().mapToLong(Long::parseLong).max().orElse(0);
    }
  }

  private void expectNext(long number, MemorySegment event) {
    assertThat(number).isEqualTo(++seen);
    assertThat(event.toArray(JAVA_BYTE)).isEqualTo(eventOf(number));
  }

  private static byte[] eventOf(long number) {
    return noise(number, (int) (number * 7919 % 3000));
  }

  /** Appends batches and prints each number that it has synced. About every third batch rolls. */
  static final class Writer {
    private Writer() {}

    static void main(String[] arguments) {
      var options = StoreOptions.defaults().withCopyMode(CopyMode.valueOf(arguments[1]));
      try (Store store = Store.open(Path.of(arguments[0]), options)) {
        EventLog log = EventLog.of(store);
        if (log.lastNumber() < Long.parseLong(arguments[2])) {
          throw new AssertionError("The tailer saw events that recovery lost.");
        }
        log.setEpochBytes(10_000);
        for (int round = 0; round < 1000; round++) {
          try (Batch batch = log.batch()) {
            for (int i = 1; i <= BATCH_EVENTS; i++) {
              batch.append(eventOf(log.lastNumber() + i));
            }
            batch.commit();
          }
          if (round % 2 == 0) {
            log.sync();
            System.out.println(log.lastNumber());
          }
        }
      }
    }
  }
}
