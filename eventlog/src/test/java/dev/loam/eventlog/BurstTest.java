package dev.loam.eventlog;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import java.io.RandomAccessFile;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** Events that come faster than anyone asks for them are gathered, which nobody may notice. */
class BurstTest extends LogFixture {
  private final List<byte[]> model = new ArrayList<>();

  @Test
  void burstsMixWithEverythingElse() {
    var random = new SplittableRandom(mode.name().hashCode());
    log.setEpochBytes(9 << 20);
    for (int step = 0; step < 150; step++) {
      switch (random.nextInt(8)) {
        case 0 -> log.sync();
        case 1 -> claim(random);
        case 2, 3 -> batch(random);
        default -> events(random).forEach(event -> append(event, random.nextBoolean()));
      }
      if (random.nextInt(3) == 0 && !model.isEmpty()) {
        assertThat(log.read(model.size())).isEqualTo(model.getLast());
      }
    }
    assertThat(log.epochs()).hasSizeGreaterThan(1);
    assertMatchesModel();
    reopen();
    assertMatchesModel();
  }

  @Test
  void aTailerAndASyncerKeepUpWithABurst() throws Exception {
    int count = 60_000;
    var follower =
        inBackground(
            () -> {
              try (Tailer tailer = log.tailer(1)) {
                tailer.includeUnsynced(true);
                int seen = 0;
                while (seen < count) {
                  seen += tailer.poll(5000, (n, event) -> assertEqual(n, event, eventOf(n)));
                  Thread.sleep(seen % 2);
                }
                return seen;
              }
            });
    var syncer =
        inBackground(
            () -> {
              while (log.durableNumber() < count) {
                log.sync();
              }
              return log.durableNumber();
            });
    for (long number = 1; number <= count; number++) {
      log.append(eventOf(number));
    }
    assertThat(follower.get()).isEqualTo(count);
    assertThat(syncer.get()).isEqualTo(count);
  }

  @Test
  void aFileThatIsCutDuringABurstIsNotSyncedAsZeros() throws Exception {
    var cut = folder.resolve("cut.loam");
    try (var other = Store.open(cut)) {
      EventLog victim = EventLog.of(other);
      victim.append(bytes("This puts the index before the part that is cut."));
      victim.append(noise(1, 3 << 19));
      try (var file = new RandomAccessFile(cut.toFile(), "rw")) {
        file.setLength(file.length() - (1 << 20));
      }
      victim.append(noise(2, 300_000));
      assertThatThrownBy(victim::sync).hasMessageContaining("cut short");
    } catch (StoreCorruptException closingSyncsToo) {
      assertThat(closingSyncsToo).hasMessageContaining("cut short");
    }
  }

  /** So they stay readable on a disk that has begun to refuse writes. */
  @Test
  void readingSyncedEventsWritesNothing() throws Exception {
    log.append(noise(1, 100_000));
    log.sync();
    append("gathered".repeat(1000));
    byte[] before = Files.readAllBytes(path);
    assertThat(log.read(1)).isEqualTo(noise(1, 100_000));
    assertThat(Arrays.mismatch(Files.readAllBytes(path), before)).isEqualTo(-1);
    assertThat(log.read(2)).hasSize(8000);
    assertThat(Arrays.mismatch(Files.readAllBytes(path), before)).isNotNegative();
  }

  private static byte[] eventOf(long number) {
    return noise(number, (int) (number % 211));
  }

  private void append(byte[] event, boolean asSegment) {
    long number = asSegment ? log.append(MemorySegment.ofArray(event)) : log.append(event);
    model.add(event);
    assertThat(number).isEqualTo(model.size());
  }

  private void batch(SplittableRandom random) {
    List<byte[]> events = events(random);
    try (Batch batch = log.batch()) {
      events.forEach(batch::append);
      assertThat(log.replay(model.size() + 1L, (_, _) -> {})).isZero();
      if (random.nextBoolean()) {
        batch.commit();
        model.addAll(events);
      }
    }
  }

  private void claim(SplittableRandom random) {
    byte[] event = noise(random.nextLong(), random.nextInt(random.nextBoolean() ? 50 : 200_000));
    try (Claim claim = log.claim(event.length + 3L)) {
      claim.segment().fill((byte) -1).copyFrom(MemorySegment.ofArray(event));
      if (random.nextBoolean()) {
        claim.commit(event.length);
        model.add(event);
      }
    }
  }

  private static List<byte[]> events(SplittableRandom random) {
    int[] limits = {9, 300, 300_000};
    int kind = random.nextInt(limits.length);
    var events = new ArrayList<byte[]>();
    for (int count = random.nextInt(1, kind == 2 ? 6 : 2000); count > 0; count--) {
      events.add(noise(random.nextLong(), random.nextInt(limits[kind])));
    }
    return events;
  }

  private void assertMatchesModel() {
    assertThat(log.replay(1, (n, event) -> assertEqual(n, event, model.get((int) n - 1))))
        .isEqualTo(model.size());
  }

  private static void assertEqual(long number, MemorySegment event, byte[] expected) {
    if (!Arrays.equals(event.toArray(JAVA_BYTE), expected)) {
      throw new AssertionError("Event " + number + " differs.");
    }
  }
}
