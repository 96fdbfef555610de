package dev.loam.eventlog;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.junit.jupiter.api.Test;

class ConcurrencyTest extends LogFixture {
  @Test
  void everyThreadsEventGetsItsOwnNumberAndIsDurableOnReturn() throws Exception {
    log.setEpochBytes(2000);
    var written = new ConcurrentHashMap<Long, String>();
    var writers = new ArrayList<FutureTask<?>>();
    for (int thread = 0; thread < 8; thread++) {
      String prefix = thread + ":";
      writers.add(
          inBackground(
              () -> {
                for (int i = 0; i < 50; i++) {
                  long number = log.append(bytes(prefix + i));
                  log.sync(number);
                  assertThat(log.durableNumber()).isGreaterThanOrEqualTo(number);
                  written.put(number, prefix + i);
                }
                return null;
              }));
    }
    for (var writer : writers) {
      writer.get();
    }
    reopen();
    assertThat(written).hasSize(400);
    assertThat(log.replay(1, (n, event) -> assertThat(text(event)).isEqualTo(written.get(n))))
        .isEqualTo(400);
  }

  @Test
  void futuresCompleteInOrderWithoutACallToSync() throws Exception {
    var order = new ArrayList<Long>();
    var futures = new ArrayList<CompletableFuture<?>>();
    for (long number : new long[] {3, 1, 2}) {
      futures.add(
          log.whenDurable(number).thenRun(() -> order.add(Math.min(number, log.durableNumber()))));
    }
    assertThat(log.awaitDurable(1, Duration.ofMillis(2))).isFalse();
    append("a", "b", "c");
    CompletableFuture.allOf(futures.toArray(CompletableFuture<?>[]::new)).get();
    assertThat(order).containsExactly(1L, 2L, 3L);
    assertThat(log.whenDurable(3)).isCompleted();
  }

  @Test
  void aReaderWaitsForTheWritersSync() throws Exception {
    try (Store reader = openReadOnly()) {
      EventLog view = EventLog.of(reader);
      append("a");
      var future = view.whenDurable(1);
      assertThat(view.awaitDurable(1, Duration.ofMillis(5))).isFalse();
      assertThat(future).isNotDone();
      assertThat(log.awaitDurable(1, PATIENCE)).isTrue();
      assertThat(future).succeedsWithin(PATIENCE);
    }
  }

  @Test
  void closingSettlesEveryFuture() {
    append("a");
    var appended = log.whenDurable(1);
    var never = log.whenDurable(2);
    store.close();
    assertThat(appended).isCompleted();
    assertThat(never).isCompletedExceptionally();
  }

  @Test
  void aFutureIsNotCompletedByAnotherLogOfTheSameName() {
    var future = log.whenDurable(1);
    EventLog.delete(store, log.name());
    EventLog.of(store).append(bytes("another"));
    log.sync();
    assertThat(future).failsWithin(PATIENCE).withThrowableThat().withMessageContaining("deleted");
  }

  @Test
  void anOpenBatchHoldsOffOtherThreadsAndRefusesItsOwn() throws Exception {
    try (Batch batch = log.batch()) {
      batch.append(bytes("a"));
      var other = inBackground(() -> log.append(bytes("c")));
      assertThatIllegalStateException()
          .isThrownBy(() -> append("x"))
          .withMessageContaining("open batch");
      assertThatThrownBy(inBackground(batch::commit)::get)
          .hasMessageContaining("thread that started it");
      batch.append(bytes("b"));
      batch.commit();
      assertThat(other.get()).isEqualTo(3);
    }
    assertThat(contents(log)).containsExactly("a", "b", "c");
  }

  @Test
  void aClaimLeftOpenStopsNeitherAppendsNorClosing() throws Exception {
    inBackground(() -> log.claim(8)).get();
    append("a");
    Claim open = log.claim(8);
    var room = open.segment();
    inBackground(() -> CompletableFuture.runAsync(store::close).get()).get();
    assertThatIllegalStateException().isThrownBy(open::commit);
    assertThatIllegalStateException().isThrownBy(() -> room.set(JAVA_BYTE, 0, (byte) 1));
    open.close();
    reopen();
    assertThat(contents(log)).containsExactly("a");
  }

  @Test
  void everythingThrowsAfterClose() {
    append("a");
    Tailer tailer = log.tailer(1);
    store.close();
    List<Runnable> calls =
        List.of(
            () -> append("b"),
            log::sync,
            log::batch,
            log::lastNumber,
            log::epochs,
            log::roll,
            log::positions,
            () -> log.read(1),
            () -> log.whenDurable(1).join(),
            () -> log.tailer(1),
            () -> drain(tailer),
            () -> EventLog.of(store),
            () -> EventLog.names(store));
    calls.forEach(call -> assertThatIllegalStateException().isThrownBy(call::run));
  }

  @Test
  void anAppendThatRacesWithCloseThrowsOrIsDurable() throws Exception {
    log.setEpochBytes(1 << 18);
    var started = new CountDownLatch(4);
    var threads =
        IntStream.range(0, 4)
            .mapToObj(role -> inBackground(() -> workUntilClosed(role, started)))
            .toList();
    started.await();
    store.close();
    long acknowledged = 0;
    for (var thread : threads) {
      acknowledged = Math.max(acknowledged, thread.get());
    }
    reopen();
    assertThat(log.lastNumber()).isPositive().isEqualTo(acknowledged);
  }

  private long workUntilClosed(int role, CountDownLatch started) {
    long number = 0;
    try {
      for (int round = 0; ; round++) {
        number = log.append(bytes("event"));
        switch (role) {
          case 0 -> log.sync();
          case 1 -> log.replay(number, (_, event) -> assertThat(text(event)).isEqualTo("event"));
          default -> Thread.onSpinWait();
        }
        if (round == 1) {
          started.countDown();
        }
      }
    } catch (IllegalStateException closed) {
      return number;
    }
  }

  @Test
  void anEpochDroppedUnderAHandlerIsReportedAsDropped() {
    append("a", "b");
    log.roll();
    assertThatThrownBy(() -> log.replay(1, (_, _) -> log.dropBefore(3)))
        .isInstanceOfSatisfying(
            EventsDroppedException.class, e -> assertThat(e.wantedNumber()).isEqualTo(2));
  }

  @Test
  void readersThatRaceWithDropsSeeRightEventsOrAreTold() throws Exception {
    log.setEpochBytes(40_000);
    var done = new AtomicBoolean();
    try (Store reader = openReadOnly()) {
      var readers = new ArrayList<FutureTask<Long>>();
      for (EventLog view : List.of(log, EventLog.of(reader))) {
        readers.add(inBackground(() -> replayUntil(done, view)));
      }
      for (int number = 1; number <= 600; number++) {
        log.append(noise(number, 2000));
        log.dropBefore(number - 30);
      }
      done.set(true);
      for (var each : readers) {
        assertThat(each.get()).isPositive();
      }
    }
  }

  private static long replayUntil(AtomicBoolean done, EventLog view) {
    long count = 0;
    while (!done.get() || count == 0) {
      try {
        count +=
            view.replay(
                view.firstNumber(),
                (n, event) ->
                    assertThat(Arrays.mismatch(event.toArray(JAVA_BYTE), noise(n, 2000)))
                        .isEqualTo(-1));
      } catch (EventsDroppedException e) {
        assertThat(e.wantedNumber()).isLessThan(e.firstNumber());
      }
    }
    return count;
  }

  @Test
  void anInterruptStopsOnlyTheCallsThatDeclareIt() throws Exception {
    for (Thread.Builder kind : List.of(Thread.ofPlatform(), Thread.ofVirtual())) {
      var task = new FutureTask<>(this::workInterrupted, true);
      kind.start(task);
      task.get();
    }
    assertThat(log.durableNumber()).isEqualTo(4);
  }

  private void workInterrupted() {
    Thread.currentThread().interrupt();
    appendEpochs("a");
    append("b");
    log.sync();
    assertThat(contents(log)).endsWith("a", "b");
    assertThatThrownBy(() -> log.awaitDurable(99, PATIENCE))
        .isInstanceOf(InterruptedException.class);
    Thread.currentThread().interrupt();
    assertThatThrownBy(() -> log.tailer(99).follow(new BackoffIdleStrategy(), (_, _) -> {}))
        .isInstanceOf(InterruptedException.class);
  }
}
