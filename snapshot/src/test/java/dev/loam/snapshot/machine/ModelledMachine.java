package dev.loam.snapshot.machine;

import static dev.loam.snapshot.machine.MachineFixture.NEVER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/**
 * A machine beside a model of it. The state is one number, which the set-up creates and each event
 * mixes itself into; so it differs if the set-up or any event is missed, repeated or moved.
 */
final class ModelledMachine implements AutoCloseable {
  enum Step {
    SUBMIT,
    REFUSED,
    APPEND,
    APPEND_BAD,
    APPEND_FLAKY,
    COMMIT,
    SNAPSHOT,
    ROLLBACK,
    RESTORE,
    REBUILD,
    REOPEN,
    CRASH,
    STANDBY,
    IMPORT,
    READ
  }

  private static final long SEED = 7;
  private static final long BAD = -1;

  /** An event that fails when it is first met, and would not again: as after a mended handler. */
  private static final long FLAKY = -2;

  private final Path folder;
  private final List<Long> values = new ArrayList<>();
  private final List<Long> passedOver = new ArrayList<>();
  private MachineOptions options;
  private long failingNumber;
  private int nameCount;
  private Store store;
  private StateMachine machine;

  ModelledMachine(Path folder) {
    this.folder = folder;
    store = Store.open(nextFile());
    Snapshots.of(Heap.of(store)).create("before the set-up");
    options =
        MachineOptions.defaults()
            .withCommitRule(NEVER)
            .withSetup(ModelledMachine::setUp)
            .withFailureListener(_ -> {});
    machine = open(store, options);
  }

  private static void setUp(Heap heap) {
    if (heap.root("state") == Heap.NULL) {
      heap.setRoot("state", heap.allocate(Long.BYTES));
      heap.putLong(heap.root("state"), SEED);
    }
  }

  private void apply(Heap heap, Event event) {
    long value = Ledger.valueOf(event);
    heap.putLong(heap.root("state"), mix(stateOf(heap), value));
    if (value == BAD || event.number() == failingNumber) {
      throw new ArithmeticException();
    }
  }

  private static long mix(long state, long value) {
    return state * 1_000_003 + value;
  }

  private static long stateOf(Heap heap) {
    return heap.getLong(heap.root("state"));
  }

  private long expectedAfter(long number) {
    long state = SEED;
    for (long each = 1; each <= number; each++) {
      state = passedOver.contains(each) ? state : mix(state, values.get((int) each - 1));
    }
    return state;
  }

  void take(Step step, Random random) throws IOException {
    switch (step) {
      case SUBMIT -> {
        values.add(random.nextLong(1000));
        assertThat(machine.submit(Ledger.event(values.getLast()))).isEqualTo(values.size());
      }
      case REFUSED ->
          assertThatThrownBy(() -> machine.submit(Ledger.event(BAD)))
              .isInstanceOf(EventFailedException.class);
      case APPEND -> append(random.nextLong(1000));
      case APPEND_BAD -> append(BAD);
      case APPEND_FLAKY -> append(FLAKY);
      case COMMIT -> machine.commit();
      case SNAPSHOT -> snapshots().create("s" + nameCount++);
      case ROLLBACK -> machine.heap().rollback();
      case RESTORE -> {
        List<Snapshot> all = snapshots().list();
        snapshots().restore(all.get(random.nextBoolean() ? 0 : random.nextInt(all.size())).name());
      }
      case REBUILD -> rebuild(random.nextInt(values.size() + 1));
      case REOPEN -> moveTo(store.path(), random);
      case CRASH -> {
        machine.sync();
        moveTo(Files.copy(store.path(), nextFile()), random);
      }
      case STANDBY -> compareWithStandby();
      case IMPORT -> moveTo(imported(), random);
      case READ -> assertSame(machine);
    }
  }

  private void append(long value) {
    values.add(value);
    long number = machine.log().append(Ledger.event(value));
    if (value < 0) {
      passedOver.add(number);
    }
    failingNumber = value == FLAKY ? number : 0;
    assertThat(machine.catchUp()).isEqualTo(number);
    failingNumber = 0;
  }

  private void rebuild(long number) {
    Heap fork = machine.rebuild(number, "fork");
    assertThat(stateOf(fork)).as("as of event %d", number).isEqualTo(expectedAfter(number));
    assertThat(StateMachine.passedOver(store, "fork"))
        .isEqualTo(passedOver.stream().filter(each -> each <= number).toList());
    Heap.delete(store, "fork");
  }

  /** A standby shares the primary's handler, and is told of the events that only it failed on. */
  private void compareWithStandby() {
    List<Long> flaky = passedOver.stream().filter(n -> values.get((int) (n - 1)) == FLAKY).toList();
    try (Store other = Store.open(nextFile())) {
      StateMachine standby = open(other, options.withStandby(true).withSkippedEvents(flaky));
      AcknowledgedEvents source = AcknowledgedEvents.of(machine.log());
      for (long number = 1; number <= values.size(); number++) {
        if (source.contains(number)) {
          AcknowledgedEvents.of(standby.log()).add(number);
        }
        standby.log().append(machine.log().read(number));
      }
      standby.promote();
      assertSame(standby);
    }
  }

  private Path imported() throws IOException {
    machine.sync();
    Path archive = nextFile();
    Export.of(store).writeTo(archive);
    try (Store copy = Store.open(nextFile())) {
      Import.of(archive).into(copy);
      return copy.path();
    }
  }

  private void moveTo(Path path, Random random) {
    store.close();
    store = Store.open(path);
    options = options.withCommitRule(random.nextBoolean() ? NEVER : NEVER.withEvents(3));
    machine = open(store, options);
  }

  private StateMachine open(Store target, MachineOptions chosen) {
    return StateMachine.open(Heap.of(target), EventLog.of(target), this::apply, chosen);
  }

  private void assertSame(StateMachine other) {
    long state = other.read(ModelledMachine::stateOf);
    assertThat(state).isEqualTo(expectedAfter(values.size()));
    assertThat(other.lastEvent()).isEqualTo(values.size());
    assertThat(other.passedOver()).isEqualTo(passedOver);
  }

  private Snapshots snapshots() {
    return Snapshots.of(machine.heap());
  }

  private Path nextFile() {
    return folder.resolve("file" + nameCount++);
  }

  @Override
  public void close() {
    try (Store closing = store) {
      assertSame(machine);
      Fixtures.assertSound(closing);
    }
  }
}
