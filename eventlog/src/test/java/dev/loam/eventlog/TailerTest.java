package dev.loam.eventlog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.assertj.core.api.Assertions.entry;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.agrona.concurrent.IdleStrategy;
import org.junit.jupiter.api.Test;

class TailerTest extends LogFixture {
  private final IdleStrategy idle = new BackoffIdleStrategy();

  @Test
  void seesOnlyDurableEventsUnlessToldOtherwise() throws InterruptedException {
    Tailer careful = log.tailer(1);
    Tailer eager = log.tailer(1).includeUnsynced(true);
    append("a", "b");
    assertThat(careful.await(idle, Duration.ofMillis(1))).isFalse();
    assertThat(drain(careful)).isEmpty();
    assertThat(drain(eager)).containsExactly("a", "b");
    log.sync();
    assertThat(careful.await(idle, Duration.ZERO)).isTrue();
    assertThat(careful.pollRaw(1, (_, _, _, _) -> {})).isEqualTo(1);
    assertThat(drain(careful)).containsExactly("b");
  }

  @Test
  void staysOnTheEventWhoseHandlerThrew() {
    append("a", "b", "c");
    log.sync();
    Tailer tailer = log.tailer(1);
    assertThatIllegalStateException()
        .isThrownBy(
            () ->
                tailer.poll(
                    9,
                    (number, _) -> {
                      if (number == 2) {
                        tailer.seek(1);
                      }
                    }))
        .withMessageContaining("own tailer");
    assertThat(drain(tailer)).containsExactly("b", "c");
  }

  @Test
  void followsAcrossRollsUntilItsHandlerClosesIt() throws Exception {
    Tailer tailer = log.tailer(1);
    var seen = new ArrayList<String>();
    var follower =
        inBackground(
            () -> {
              tailer.follow(
                  idle,
                  (number, event) -> {
                    seen.add(text(event));
                    if (number == 3) {
                      tailer.close();
                    }
                  });
              return seen;
            });
    appendEpochs("a", "b");
    append("c", "too late");
    log.sync();
    assertThat(follower.get()).containsExactly("a", "b", "c");
    assertThatIllegalStateException().isThrownBy(() -> drain(tailer));
  }

  @Test
  void aReadOnlyStoreSeesALogAppearGrowAndGo() {
    try (Store reader = openReadOnly()) {
      EventLog view = EventLog.of(reader, "later");
      Tailer tailer = view.tailer("never saved");
      assertThat(view.id()).isEmpty();
      assertThat(view.epochs()).isEmpty();
      assertThat(drain(tailer)).isEmpty();

      log = EventLog.of(store, "later");
      assertThat(view.id()).isEqualTo(log.id());
      appendEpochs("a");
      append("b");
      assertThat(drain(tailer)).containsExactly("a");
      log.sync();
      assertThat(drain(tailer)).containsExactly("b");
      assertThat(epochs(view)).containsExactly("1-1", "2-2");

      EventLog.delete(store, "later");
      log = EventLog.of(store, "later");
      appendEpochs("x", "y", "z");
      assertThatThrownBy(() -> drain(tailer))
          .isInstanceOf(StoreException.class)
          .hasMessageContaining("deleted or replaced");
      assertThat(contents(view)).containsExactly("x", "y", "z");
    }
  }

  @Test
  void oneThatFellBehindIsToldAndMayGoOn() {
    appendEpochs("a", "b", "c");
    try (Store reader = openReadOnly()) {
      Tailer[] tailers = {log.tailer(1), EventLog.of(reader).tailer(1)};
      for (Tailer tailer : tailers) {
        tailer.poll(1, (_, _) -> {});
      }
      log.dropBefore(3);
      for (Tailer tailer : tailers) {
        var dropped = catchThrowableOfType(EventsDroppedException.class, () -> drain(tailer));
        assertThat(dropped.wantedNumber()).isEqualTo(2);
        tailer.seek(dropped.firstNumber());
        assertThat(drain(tailer)).containsExactly("c");
      }
    }
  }

  @Test
  void savingAPositionSyncsTheEventsBeforeIt() {
    append("a", "b", "c");
    try (Tailer tailer = log.tailer("billing").includeUnsynced(true)) {
      tailer.poll(2, (_, _) -> {});
      tailer.savePosition();
      assertThat(log.durableNumber()).isGreaterThanOrEqualTo(2);
      tailer.seek(5);
      assertThatIllegalStateException().isThrownBy(tailer::savePosition);
    }
    assertThatIllegalStateException().isThrownBy(log.tailer(1)::savePosition);
    reopen();
    assertThat(log.positions()).containsExactly(entry("billing", 3L));
    assertThat(drain(log.tailer("billing"))).containsExactly("c");
    assertThat(log.deletePosition("billing")).isTrue();
    assertThat(log.deletePosition("billing")).isFalse();
    assertThat(log.tailer("billing").nextNumber()).isEqualTo(1);
  }

  @Test
  void positionsGoWithTheirLog() {
    log.tailer("billing").savePosition();
    EventLog.delete(store, log.name());
    assertThat(EventLog.of(store).positions()).isEmpty();
  }

  @Test
  void aReaderKeepsItsPositionInAStoreOfItsOwn() throws IOException {
    store.close();
    Path older = Files.copy(path, folder.resolve("older.loam"));
    reopen();
    Path own = folder.resolve("own.loam");
    for (String event : new String[] {"a", "b"}) {
      appendEpochs(event);
      try (Store reader = openReadOnly();
          Store keeper = Store.open(own);
          Tailer tailer = EventLog.of(reader).tailer("audit", keeper)) {
        assertThat(drain(tailer)).containsExactly(event);
        tailer.savePosition();
        assertThat(keeper.check().problems()).isEmpty();
      }
    }
    assertThat(log.positions()).isEmpty();
    try (Store restored = Store.open(older);
        Store keeper = Store.open(own)) {
      assertThatThrownBy(() -> EventLog.of(restored).tailer("audit", keeper))
          .hasMessageContaining("older copy");
    }
  }
}
