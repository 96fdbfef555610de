package dev.loam.snapshot.machine;

import static dev.loam.snapshot.Fixtures.assertSound;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** A store in each mode, and a {@link Ledger} that commits only when a test says so. */
@ParameterizedClass
@EnumSource(CopyMode.class)
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class MachineFixture {
  static final CommitRule NEVER = CommitRule.defaults().withInterval(Duration.ofDays(1));
  static final MachineOptions MANUAL = MachineOptions.defaults().withCommitRule(NEVER);

  @Parameter CopyMode mode;
  @TempDir Path folder;
  final AtomicLong calls = new AtomicLong();
  Store store;
  Heap heap;
  EventLog log;

  @BeforeEach
  void openStore() {
    store = Fixtures.open(folder.resolve("s.loam"), mode);
    heap = Heap.of(store);
    log = EventLog.of(store);
  }

  @AfterEach
  void checkAndClose() {
    try (Store closing = store) {
      assertSound(closing);
    }
  }

  void reopen() {
    store.close();
    openStore();
  }

  StateMachine open(MachineOptions options) {
    return open(options, (_, _) -> {});
  }

  StateMachine open(MachineOptions options, StateMachine.Handler more) {
    return StateMachine.open(
        heap,
        log,
        (target, event) -> {
          calls.incrementAndGet();
          Ledger.apply(target, event);
          more.apply(target, event);
        },
        options);
  }

  static void submit(StateMachine machine, long first, long last) {
    for (long value = first; value <= last; value++) {
      machine.submit(Ledger.event(value));
    }
  }

  void append(long... values) {
    for (long value : values) {
      log.append(Ledger.event(value));
    }
  }

  long committedEvent() {
    try (Heap view = heap.view()) {
      return view.lastEvent();
    }
  }

  static void assertAfter(Heap heap, long lastValue) {
    assertThat(Ledger.stateOf(heap)).isEqualTo(Ledger.stateAfter(lastValue));
    assertThat(heap.collector().findLeaks().count()).isZero();
  }
}
