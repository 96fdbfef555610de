package dev.loam.eventlog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class EpochTest extends LogFixture {
  @Test
  void rollsBySizeAndNeverSplitsABatch() {
    log.setEpochBytes(32);
    append("a", "b", "c");
    try (Batch batch = log.batch()) {
      IntStream.range(0, 4).forEach(_ -> batch.append(bytes("batched")));
      batch.commit();
    }
    reopen();
    append("d");
    assertThat(log.epochBytes()).isEqualTo(32);
    assertThat(epochs(log)).containsExactly("1-2", "3-7", "8-8");
    assertThat(log.epochs()).extracting(Epoch::sizeBytes).containsExactly(32L, 80L, 16L);
  }

  @Test
  void rollsOnRequestInOneTransactionUnlessEmpty() {
    append("a");
    long before = store.statistics().transactionCount();
    log.roll();
    log.roll();
    assertThat(store.statistics().transactionCount()).isEqualTo(before + 1);
    assertThat(log.durableNumber()).isEqualTo(1);
    assertThat(epochs(log)).containsExactly("1-1", "2-1");
  }

  @Test
  void dropsOnlyWholeEpochsAndNeverTheLast() {
    append("a", "b");
    log.roll();
    appendEpochs("c");
    append("unsynced");
    assertThat(log.dropBefore(2)).isZero();
    assertThat(log.dropBefore(3)).isEqualTo(1);
    assertThat(log.dropBefore(Long.MAX_VALUE)).isEqualTo(1);
    reopen();
    assertThat(contents(log)).containsExactly("unsynced");
    assertThatThrownBy(() -> log.replay(1, (_, _) -> {}))
        .isInstanceOfSatisfying(
            EventsDroppedException.class,
            e -> assertThat(e.wantedNumber() + "<" + e.firstNumber()).isEqualTo("1<4"));
  }

  @Test
  void droppingGivesSpaceBack() {
    log.append(noise(1, 8 << 20));
    log.roll();
    long before = store.statistics().diskBytes();
    log.dropBefore(2);
    store.compact();
    assertThat(store.statistics().diskBytes()).isLessThan(before - (7 << 20));
  }

  @Test
  void anEmptyLogStartsAtAnyNumberNotUsedYet() {
    log.claim(8).close();
    log.startAt(1000);
    reopen();
    assertThat(log.lastNumber()).isEqualTo(999);
    assertThat(log.durableNumber()).isEqualTo(999);
    assertThat(log.append(bytes("a"))).isEqualTo(1000);
    assertThatIllegalStateException().isThrownBy(() -> log.startAt(2000));
    log.roll();
    log.dropBefore(1001);
    assertThatIllegalArgumentException().isThrownBy(() -> log.startAt(1000));
    assertThatIllegalArgumentException().isThrownBy(() -> log.startAt(Long.MAX_VALUE));
    log.startAt(1L << 62);
    assertThat(log.append(bytes("b"))).isEqualTo(1L << 62);
    assertThat(contents(log)).containsExactly("b");
  }

  @Test
  void idleEpochsAreUnmappedAndBusyOnesAreNot() {
    log.setEpochBytes(1);
    String[] events = IntStream.range(0, 24).mapToObj(i -> "event " + i).toArray(String[]::new);
    append(events);
    var kept = new ArrayList<MemorySegment>();
    log.read(
        1,
        (_, busy) -> {
          log.replay(2, (_, event) -> kept.add(event));
          assertThat(text(busy)).isEqualTo("event 0");
        });
    assertThatIllegalStateException().isThrownBy(() -> kept.forEach(LogFixture::text));
    assertThat(contents(log)).containsExactly(events);
  }

  @Test
  @Tag("long")
  void aLogMayHaveMoreEpochsThanAProcessCanMap() {
    log.setEpochBytes(1);
    String[] events = IntStream.range(0, 2500).mapToObj(i -> "event " + i).toArray(String[]::new);
    append(events);
    reopen();
    try (Store reader = openReadOnly()) {
      assertThat(contents(EventLog.of(reader))).containsExactly(events);
    }
    assertThat(log.dropBefore(2500)).isEqualTo(2499);
  }
}
