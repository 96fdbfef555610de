package dev.loam.snapshot.machine;

import static dev.loam.snapshot.machine.MachineFixture.MANUAL;
import static dev.loam.snapshot.machine.MachineFixture.NEVER;
import static dev.loam.snapshot.machine.MachineFixture.submit;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapLongList;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import dev.loam.snapshot.archive.Salvage;
import dev.loam.snapshot.machine.StateMachine.Handler;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.function.LongPredicate;
import java.util.stream.LongStream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Which events a machine may pass over. An event is a number, and the state a list of them. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class AcknowledgedTest {
  private static final Handler ACCEPTING = refusing(_ -> false);

  private final List<Long> heard = new ArrayList<>();
  private final MachineOptions options = MANUAL.withFailureListener(e -> heard.add(e.number()));

  @TempDir Path folder;
  private Store store;
  private int fileCount;

  @BeforeEach
  void openStore() {
    store = Store.open(nextFile());
  }

  @AfterEach
  void checkAndClose() {
    try (Store closing = store) {
      Fixtures.assertSound(closing);
    }
  }

  @Test
  void openingStopsAtAnAcknowledgedEventAndChangesNothing() {
    StateMachine machine = open(ACCEPTING, options);
    submit(machine, 1, 2);
    machine.commit();
    submit(machine, 3, 9);
    machine.sync();
    crash();
    Map<String, Object> before = Fixtures.stateOf(store);

    MachineOptions busy =
        options
            .withCommitRule(NEVER.withEvents(2))
            .withSkippedEvents(List.of(4L))
            .withSetup(heap -> HeapLongLongMap.of(heap, "new in this release"));
    assertThatThrownBy(() -> open(refusing(8), busy))
        .isInstanceOfSatisfying(
            EventFailedException.class, e -> assertThat(e.number()).isEqualTo(8))
        .hasMessageContainingAll(store.path().toString(), "acknowledged", "withSkippedEvents")
        .hasCauseInstanceOf(ArithmeticException.class);

    assertThat(heard).isEmpty();
    assertThat(Fixtures.stateOf(store)).isEqualTo(before);
    assertThat(passedOver()).isEmpty();
    assertThat(valuesOf(open(ACCEPTING, options))).isEqualTo(upTo(9));
  }

  @Test
  void whateverMakesASubmittedEventDurableProtectsIt() {
    List<Runnable> syncs = List.of(() -> log().sync(), () -> log().roll());
    for (Runnable sync : syncs) {
      long number = open(ACCEPTING, options).submit(Ledger.event(7));
      sync.run();
      crash();
      assertStopsAt(number, (_, event) -> requireNot(event.number() == number));
    }
  }

  @Test
  void threadsThatShareSyncsLeaveNoEventUnprotectedAndPayNoSecondSync() {
    StateMachine machine = open(ACCEPTING, options);
    machine.execute(Ledger.event(1));
    long syncsBefore = store.statistics().syncCount();
    for (int i = 0; i < 20; i++) {
      machine.execute(Ledger.event(1));
    }
    assertThat(store.statistics().syncCount() - syncsBefore).isEqualTo(20);
    try (var threads = Executors.newFixedThreadPool(8)) {
      for (int i = 0; i < 300; i++) {
        threads.execute(() -> machine.execute(Ledger.event(1)));
      }
    }
    crash();
    assertThat(upTo(321)).allMatch(AcknowledgedEvents.of(log())::contains);
  }

  @Test
  void anotherProgramsEventIsPassedOverWheneverItWasAppended() {
    StateMachine machine = open(ACCEPTING, options);
    submit(machine, 1, 2);
    append(3); // Beside the running machine, and in the same sync as its own.
    crash();
    append(4, 5);

    assertThat(valuesOf(open(refusing(n -> n == 3 || n == 4), options)))
        .containsExactly(1L, 2L, 5L);
    assertThat(heard).containsExactly(3L, 4L);
    try (Store reader = Fixtures.read(store.path())) {
      assertThat(StateMachine.passedOver(reader, "main")).containsExactly(3L, 4L);
    }
    crash();
    assertThat(passedOver()).containsExactly(3L, 4L);
  }

  @Test
  void aNumberThatACrashFreedDoesNotProtectItsNextEvent() {
    StateMachine machine = open(ACCEPTING, options);
    machine.execute(Ledger.event(1));
    machine.submit(Ledger.event(2));
    crash();
    append(20);
    assertThat(open(refusing(20), options).passedOver()).containsExactly(2L);
  }

  @Test
  void aStandbyKeepsWhatItHasAppliedAndWhatItIsToldThatThePrimaryHas() {
    StateMachine standby = open(ACCEPTING, options.withStandby(true));
    append(1);
    standby.catchUp();
    standby.sync();
    AcknowledgedEvents.of(log()).add(2);
    append(2, 3);
    assertThatIllegalArgumentException().isThrownBy(() -> AcknowledgedEvents.of(log()).add(5));
    crash();

    assertStopsAt(1, refusing(1));
    assertStopsAt(2, refusing(2));
    assertThat(open(refusing(3), options).passedOver()).containsExactly(3L);
  }

  @Test
  void theOperatorMayGiveEventsUpAndTheyStayGivenUp() {
    StateMachine machine = open(ACCEPTING, options);
    Snapshots.of(machine.heap()).create("start");
    submit(machine, 1, 6);
    machine.sync();
    crash();
    MachineOptions lossy = options.withSkippedEvents(List.of(5L)).withPassOverAcknowledged(true);
    assertThat(open(refusing(2), lossy).passedOver()).containsExactly(2L, 5L);
    assertThat(heard).containsExactly(2L);
    crash();

    machine = open(ACCEPTING, options);
    Snapshots.of(machine.heap()).restore("start");
    assertThat(valuesOf(machine)).containsExactly(1L, 3L, 4L, 6L);
    assertThat(valuesOf(machine.rebuild(4, "past"))).containsExactly(1L, 3L, 4L);
    assertThat(StateMachine.passedOver(store, "past")).containsExactly(2L);
  }

  @Test
  void aNewHeapTriesThePassedOverEventsAgain() {
    append(1, 2, 3);
    open(refusing(2), options).close();
    Heap.delete(store, "main");
    assertStopsAt(3, refusing(3));
    StateMachine machine = open(ACCEPTING, options);
    assertThat(valuesOf(machine)).isEqualTo(upTo(3));
    assertThat(machine.passedOver()).isEmpty();
  }

  @Test
  void aRestoreOrARebuildStopsAtAnAcknowledgedEventToo() {
    try (StateMachine first = open(ACCEPTING, options)) {
      Snapshots.of(first.heap()).create("start");
      submit(first, 1, 3);
    }
    StateMachine machine = open(refusing(2), options);
    assertThatThrownBy(() -> machine.rebuild(2, "past")).hasMessageContaining("acknowledged");
    assertThat(Heap.names(store)).containsExactly("main");

    Snapshots.of(machine.heap()).restore("start");
    assertThatThrownBy(() -> valuesOf(machine)).hasMessageContaining("acknowledged");
    assertThatThrownBy(() -> submit(machine, 4, 4)).hasMessageContaining("acknowledged");
    assertThat(machine.lastEvent()).isEqualTo(1);
    machine.close();
    assertThat(valuesOf(open(ACCEPTING, options))).isEqualTo(upTo(3));
  }

  @Test
  void noEventIsBlamedForAnErrorOfLoamsOrTheJvms() {
    open(ACCEPTING, options).execute(Ledger.event(1));
    crash();
    open(ACCEPTING, options).close();
    record Unstorable(Thread thread) {}
    List<Map.Entry<Class<?>, Handler>> faults =
        List.of(
            Map.entry(SchemaException.class, (heap, _) -> HeapLongLongMap.of(heap, "values")),
            Map.entry(SchemaException.class, (_, _) -> Codecs.record(Unstorable.class)),
            Map.entry(StoreException.class, throwing(new StoreException("no room"))),
            Map.entry(InternalError.class, throwing(new InternalError())),
            Map.entry(OutOfMemoryError.class, throwing(new OutOfMemoryError())),
            Map.entry(NoClassDefFoundError.class, throwing(new NoClassDefFoundError())),
            Map.entry(
                OutOfMemoryError.class, throwing(new ExecutionException(new OutOfMemoryError()))));
    for (var fault : faults) {
      try (StateMachine machine = open(fault.getValue(), options)) {
        assertThatThrownBy(() -> submit(machine, 2, 2)).isExactlyInstanceOf(fault.getKey());
      }
    }
    append(2);
    for (var fault : faults) {
      assertThatThrownBy(() -> open(fault.getValue(), options.withPassOverAcknowledged(true)))
          .hasMessageContaining("not to blame")
          .hasRootCauseExactlyInstanceOf(fault.getKey().asSubclass(Throwable.class));
    }
    assertThat(heard).isEmpty();
    assertThat(valuesOf(open(ACCEPTING, options))).isEqualTo(upTo(2));
  }

  @Test
  void aLongListIsKeptWholeAndTheOldestGapsCloseOnTheSafeSide() {
    List<Long> odd = upTo(1200).stream().filter(n -> n % 2 == 1).toList();
    append(LongStream.rangeClosed(1, 1200).toArray());
    open(ACCEPTING, options.withSkippedEvents(odd));
    crash();
    assertThat(passedOver()).isEqualTo(odd);
    AcknowledgedEvents acknowledged = AcknowledgedEvents.of(log());
    assertThat(upTo(600)).allMatch(half -> acknowledged.contains(2 * half));
    assertThat(odd.stream().filter(n -> !acknowledged.contains(n))).hasSize(250).contains(1199L);
  }

  @Test
  void archivesAndSalvageCarryBothRecords() throws IOException {
    StateMachine machine = open(refusing(2), options);
    submit(machine, 1, 1);
    machine.sync();
    Path full = folder.resolve("full.loamx");
    Export.of(store).writeTo(full);
    append(2);
    machine.catchUp();
    submit(machine, 3, 3);
    append(4);
    Path increment = folder.resolve("increment.loamx");
    Export.of(store).since(full).writeTo(increment);
    assertThat(List.of(versionOf(full), versionOf(increment))).containsExactly(1, 257);
    Path salvaged = nextFile();
    Salvage.copy(store.path(), salvaged);

    Path imported = nextFile();
    try (Store copy = Store.open(imported)) {
      Import.of(full).into(copy);
      assertThat(AcknowledgedEvents.of(EventLog.of(copy)).contains(1)).isTrue();
      Import.of(increment).into(copy);
    }
    for (Path path : List.of(imported, salvaged)) {
      switchTo(path);
      assertThat(passedOver()).containsExactly(2L);
      assertStopsAt(3, refusing(3));
      assertThat(valuesOf(open(refusing(4), options))).containsExactly(1L, 3L);
    }
  }

  /** Loam 0.1.0 executed the events 1 to 5, committed after the second, and was killed. */
  @Test
  void aStoreThatTheFirstReleaseLeftCrashedIsProtected() throws IOException {
    Path old = nextFile();
    try (var in = requireNonNull(getClass().getResourceAsStream("crashed-0.1.0.loam.gz"))) {
      Files.copy(new GZIPInputStream(in), old);
    }
    switchTo(old);
    Path archive = folder.resolve("old.loamx");
    Export.of(store).writeTo(archive);
    Path imported = nextFile();
    try (Store copy = Store.open(imported)) {
      Import.of(archive).into(copy);
    }

    for (Path path : List.of(old, imported)) {
      switchTo(path);
      assertStopsAt(5, refusing(5));
      assertThat(Heap.of(store).lastEvent()).isEqualTo(2);
      append(6);
      crash();
      assertStopsAt(4, refusing(4));
      assertThat(valuesOf(open(refusing(6), options))).isEqualTo(upTo(5));
    }
  }

  private static Handler refusing(long value) {
    return refusing(each -> each == value);
  }

  private static Handler refusing(LongPredicate isRefused) {
    return (heap, event) -> {
      HeapLongList.of(heap, "values").add(Ledger.valueOf(event));
      requireNot(isRefused.test(Ledger.valueOf(event)));
    };
  }

  private static void requireNot(boolean isRefused) {
    if (isRefused) {
      throw new ArithmeticException("refused");
    }
  }

  private static Handler throwing(Throwable failure) {
    return (_, _) -> {
      if (failure instanceof Error error) {
        throw error;
      }
      throw (Exception) failure;
    };
  }

  private StateMachine open(Handler handler, MachineOptions chosen) {
    return StateMachine.open(Heap.of(store), log(), handler, chosen);
  }

  private void assertStopsAt(long number, Handler handler) {
    assertThatThrownBy(() -> open(handler, options))
        .isInstanceOf(EventFailedException.class)
        .hasMessageContainingAll("event " + number + " ", "acknowledged");
  }

  private EventLog log() {
    return EventLog.of(store);
  }

  private List<Long> passedOver() {
    return StateMachine.passedOver(store, "main");
  }

  /** Appends as another program would, durably. */
  private void append(long... values) {
    for (long value : values) {
      log().append(Ledger.event(value));
    }
    log().sync();
  }

  /** Goes on with the file as a kill would leave it. */
  private void crash() {
    try {
      switchTo(Files.copy(store.path(), nextFile()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void switchTo(Path path) {
    store.close();
    store = Store.open(path);
  }

  private Path nextFile() {
    return folder.resolve(fileCount++ + ".loam");
  }

  private static int versionOf(Path archive) throws IOException {
    return ByteBuffer.wrap(Files.readAllBytes(archive)).getInt(16);
  }

  private static List<Long> valuesOf(StateMachine machine) {
    return machine.read(AcknowledgedTest::valuesOf);
  }

  private static List<Long> valuesOf(Heap heap) {
    return List.copyOf(HeapLongList.of(heap, "values"));
  }

  private static List<Long> upTo(long last) {
    return LongStream.rangeClosed(1, last).boxed().toList();
  }
}
