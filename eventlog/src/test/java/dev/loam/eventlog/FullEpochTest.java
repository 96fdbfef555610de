package dev.loam.eventlog;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.eventlog.internal.Flushes;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** An epoch that ends with much unsynced is synced by another thread. */
class FullEpochTest extends LogFixture {
  private static final int EVENT_BYTES = 1_100_001;

  private final CountDownLatch mayFlush = new CountDownLatch(1);

  @BeforeEach
  void holdFourEventsInAnEpoch() {
    log.setEpochBytes(4 << 20);
  }

  @AfterEach
  void letFlush() {
    mayFlush.countDown();
  }

  @Test
  void appendsAndReadsGoOnBeforeItIsDurable() throws Exception {
    var holder = holdFlushes();
    appendUpTo(14);
    assertThat(log.durableNumber()).isZero();
    assertThat(epochs(log)).containsExactly("1-4", "5-8", "9-12", "13-14");
    assertHolds(log, 1, 14);
    try (Store other = openReadOnly()) {
      assertThat(epochs(EventLog.of(other))).containsExactly("1-0");
    }
    mayFlush.countDown();
    holder.get();
    log.sync();
    try (Store other = openReadOnly()) {
      assertThat(epochs(EventLog.of(other))).isEqualTo(epochs(log));
      assertHolds(EventLog.of(other), 1, 14);
    }
  }

  @Test
  void itBecomesDurableUnasked() throws Exception {
    appendUpTo(5);
    try (Store other = openReadOnly()) {
      assertThat(EventLog.of(other).awaitDurable(4, PATIENCE)).isTrue();
    }
  }

  @Test
  void theDiskIsNeverManyEpochsBehind() {
    for (int number = 1; number <= 60; number++) {
      appendUpTo(number);
      assertThat(log.durableNumber()).isGreaterThanOrEqualTo(number - 5 * 4);
    }
    reopen();
    assertHolds(log, 1, 60);
  }

  @Test
  void droppingRollingAndDeletingTakeInTheNewEpochs() {
    appendUpTo(10);
    assertThat(log.dropBefore(10)).isEqualTo(2);
    appendUpTo(12);
    log.claim(1).close(); // It starts an epoch, and leaves it empty.
    log.roll();
    appendUpTo(17);
    reopen();
    assertThat(epochs(log)).containsExactly("9-12", "13-16", "17-17");
    assertHolds(log, 9, 17);
    appendUpTo(26);
    assertThat(EventLog.delete(store, log.name())).isTrue();
    store.compact();
    assertThat(path.toFile().length()).isLessThan(8 << 20);
  }

  /** Stands in for a slow disk. */
  private Future<?> holdFlushes() throws InterruptedException {
    var isHeld = new CountDownLatch(1);
    var task =
        inBackground(
            () ->
                Flushes.whileHeld(
                    log,
                    () -> {
                      isHeld.countDown();
                      return mayFlush.await(PATIENCE.toSeconds(), TimeUnit.SECONDS);
                    }));
    isHeld.await();
    return task;
  }

  private void appendUpTo(long last) {
    while (log.lastNumber() < last) {
      log.append(noise(log.lastNumber() + 1, EVENT_BYTES));
    }
  }

  private static void assertHolds(EventLog log, long first, long last) {
    long count =
        log.replay(
            first,
            (number, event) ->
                assertThat(event.toArray(JAVA_BYTE)).isEqualTo(noise(number, EVENT_BYTES)));
    assertThat(count).isEqualTo(last - first + 1);
  }
}
