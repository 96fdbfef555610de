package dev.loam.eventlog;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class AppendTest extends LogFixture {
  @Test
  void numbersFromOneAndKeepsWhatCloseSynced() {
    assertThat(List.of(log.firstNumber(), log.lastNumber(), log.durableNumber()))
        .containsExactly(1L, 0L, 0L);
    assertThat(log.append(bytes("a"))).isEqualTo(1);
    log.sync();
    assertThat(log.append(new byte[0])).isEqualTo(2);
    assertThat(log.append(bytes("xbcx"), 1, 2)).isEqualTo(3);
    assertThat(log.append(MemorySegment.ofArray(bytes("xdx")), 1, 1)).isEqualTo(4);
    assertThat(log.durableNumber()).isEqualTo(1);
    assertThat(contents(log)).containsExactly("a", "", "bc", "d");

    reopen();
    assertThat(log.durableNumber()).isEqualTo(4);
    append("e");
    assertThat(contents(log)).containsExactly("a", "", "bc", "d", "e");
  }

  @Test
  void eventsAreAlignedAndReadOnly() {
    append("odd");
    log.append(MemorySegment.ofArray(new long[] {42}));
    log.read(2, (_, event) -> assertThat(event.get(JAVA_LONG, 0)).isEqualTo(42));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> log.read(2, (_, event) -> event.set(JAVA_BYTE, 0, (byte) 0)));
  }

  @Test
  void replaysRangesAndLooksUpByNumber() {
    appendEpochs("a", "b");
    append("c", "d");
    var seen = new ArrayList<String>();
    assertThat(log.replay(2, 3, (n, event) -> seen.add(n + text(event)))).isEqualTo(2);
    log.replayRaw(4, 99, (n, memory, at, size) -> seen.add(n + text(memory.asSlice(at, size))));
    assertThat(log.replay(Long.MAX_VALUE, (n, _) -> seen.add("" + n))).isZero();
    assertThat(log.replay(3, Long.MIN_VALUE, (n, _) -> seen.add("" + n))).isZero();
    assertThat(seen).containsExactly("2b", "3c", "4d");
    assertThat(log.read(2)).isEqualTo(bytes("b"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> log.read(5))
        .withMessageContaining("its last is 4");
    assertThatIllegalArgumentException().isThrownBy(() -> log.read(0));
  }

  @Test
  void aHandlerMayAppendAndIsNotShownItsOwnEvents() {
    append("a", "b");
    assertThat(log.replay(1, (_, event) -> log.append(event))).isEqualTo(2);
    assertThat(contents(log)).containsExactly("a", "b", "a", "b");
  }

  @Test
  void anEventMaySpanSegments() {
    byte[] large = noise(1, (3 << 20) + 5);
    append("before");
    log.append(large);
    append("after");
    reopen();
    assertThat(Arrays.mismatch(log.read(2), large)).isEqualTo(-1);
    assertThat(log.read(3)).isEqualTo(bytes("after"));
  }

  @Test
  @Tag("long")
  void theLargestEventFitsAnAlmostFullEpoch() {
    log.setEpochBytes(32);
    append("small");
    try (Claim claim = log.claim(EventLog.MAX_EVENT_BYTES)) {
      claim.segment().fill((byte) 7).set(JAVA_LONG, EventLog.MAX_EVENT_BYTES - 8, 42);
      claim.commit();
    }
    reopen();
    log.read(
        2,
        (_, event) -> {
          assertThat(event.byteSize()).isEqualTo(1 << 30);
          assertThat(event.get(JAVA_LONG, event.byteSize() - 8)).isEqualTo(42);
        });
  }

  @Test
  void refusesWhatIsTooLargeBeforeTouchingIt() {
    var huge = MemorySegment.NULL.reinterpret(EventLog.MAX_EVENT_BYTES + 1L);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> log.append(huge))
        .withMessageContaining("1073741824");
    assertThatIllegalArgumentException().isThrownBy(() -> log.claim(-1));
    assertThatIndexOutOfBoundsException().isThrownBy(() -> log.append(new byte[4], 2, 3));
    try (Batch batch = log.batch()) {
      batch.append(bytes("kept"));
      assertThatIllegalArgumentException().isThrownBy(() -> batch.append(huge.asSlice(1)));
      batch.commit();
    }
    assertThat(contents(log)).containsExactly("kept");
  }

  @Test
  void aSourceThatFailsLeavesNothing() {
    MemorySegment freed;
    try (Arena arena = Arena.ofConfined()) {
      freed = arena.allocate(8);
    }
    assertThatIllegalStateException().isThrownBy(() -> log.append(freed));
    append("a");
    assertThat(contents(log)).containsExactly("a");
  }

  @Test
  void aBatchIsSeenAndSyncedWholeOrNotAtAll() {
    append("a");
    try (Batch batch = log.batch()) {
      assertThat(batch.append(bytes("abandoned"))).isEqualTo(2);
    }
    try (Batch batch = log.batch()) {
      batch.append(bytes("b"));
      batch.append(MemorySegment.ofArray(bytes("c")));
      log.sync();
      assertThat(log.durableNumber()).isEqualTo(1);
      assertThat(contents(log)).containsExactly("a");
      assertThat(batch.commit()).isEqualTo(3);
      assertThatIllegalStateException().isThrownBy(() -> batch.append(bytes("late")));
    }
    log.sync(2);
    assertThat(log.durableNumber()).isEqualTo(3);
    assertThat(contents(log)).containsExactly("a", "b", "c");
  }

  @Test
  void aClaimIsWrittenWhereItIsRead() {
    long address;
    try (Claim claim = log.claim(100)) {
      claim.segment().fill((byte) 'x');
    }
    try (Claim claim = log.claim(100)) {
      assertThat(claim.number()).isEqualTo(1);
      address = claim.segment().copyFrom(MemorySegment.ofArray(bytes("abc"))).address();
      assertThatIllegalArgumentException().isThrownBy(() -> claim.commit(101));
      assertThat(claim.commit(3)).isEqualTo(1);
      assertThatIllegalStateException().isThrownBy(claim::segment);
    }
    log.read(1, (_, event) -> assertThat(event.address()).isEqualTo(address));
    assertThat(contents(log)).containsExactly("abc");
  }

  @Test
  void logsAreNamedListedAndDeleted() {
    String odd = "名/1/\n\ud800" + "x".repeat(1018);
    EventLog other = EventLog.of(store, odd);
    other.append(bytes("other"));
    append("default");
    var id = other.id();
    assertThat(EventLog.of(store, odd)).isSameAs(other);
    assertThat(id).isPresent().isNotEqualTo(log.id());
    assertThatIllegalArgumentException().isThrownBy(() -> EventLog.of(store, odd + "x"));

    reopen();
    EventLog reopened = EventLog.of(store, odd);
    assertThat(EventLog.names(store)).containsExactly("default", odd);
    assertThat(reopened.id()).isEqualTo(id);
    assertThat(contents(reopened)).containsExactly("other");

    reopened.append(bytes("unsynced"));
    assertThat(EventLog.delete(store, odd)).isTrue();
    assertThat(EventLog.delete(store, odd)).isFalse();
    assertThat(EventLog.names(store)).containsExactly("default");
    assertThatIllegalStateException()
        .isThrownBy(() -> reopened.append(bytes("x")))
        .withMessageContaining("was deleted");
    assertThat(EventLog.of(store, odd).append(bytes("anew"))).isEqualTo(1);
    assertThat(reopened.id()).isPresent().isNotEqualTo(id);
    assertThat(contents(log)).containsExactly("default");
  }

  @Test
  void aReadOnlyStoreRefusesEveryChange() {
    try (Store reader = openReadOnly()) {
      EventLog view = EventLog.of(reader);
      List<Runnable> changes =
          List.of(
              () -> view.append(new byte[1]),
              view::batch,
              () -> view.claim(1),
              view::sync,
              view::roll,
              () -> view.setEpochBytes(1),
              () -> view.dropBefore(1),
              () -> view.startAt(5),
              () -> view.deletePosition("p"),
              () -> view.tailer("p").savePosition(),
              () -> EventLog.delete(reader, "default"));
      changes.forEach(
          c -> assertThatThrownBy(c::run).isInstanceOf(UnsupportedOperationException.class));
    }
  }

  @Test
  void aStoreWithOneEventIsSmall() throws IOException {
    append("a");
    store.close();
    assertThat(Files.size(path)).isLessThanOrEqualTo(8 << 20);
  }
}
