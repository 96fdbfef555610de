package dev.loam.nouns;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.CommitRule;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.testing.ChildJvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class NockMachineTest extends InStore {
  /** Runs each event as a formula on its context, which the product replaces and is the effect. */
  private static final Noun KERNEL = Noun.parse("[[8 [2 [0 7] 0 6] [0 2] [0 6] [1 0] 0 2] 0 0]");

  private static final Noun CONTEXT = Noun.parse("[0 7]");
  private static final Noun INCREMENT = Noun.parse("[4 0 1]");
  private static final Noun RUNAWAY = Noun.parse("[7 [1 2 [0 1] 0 1] 2 [0 1] 0 1]");

  private final List<Noun> effects = new CopyOnWriteArrayList<>();

  private NockMachine start() {
    return NockMachine.open(Heap.of(store), EventLog.of(store), effects::add);
  }

  private static Noun push(long number) {
    return Noun.parse("[[1 %d] 0 1]".formatted(number));
  }

  @Test
  void keepsItsStateFromEventToEventAndAcrossReopening() {
    try (NockMachine machine = start()) {
      assertThat(machine.isBooted()).isFalse();
      assertThatIllegalStateException().isThrownBy(() -> machine.poke(INCREMENT));
      machine.boot(KERNEL);
      assertThatIllegalStateException().isThrownBy(() -> machine.boot(KERNEL));
      assertThat(machine.poke(push(1))).isEqualTo(2);
      machine.poke(push(2));
    }
    reopen();
    try (NockMachine machine = start()) {
      machine.poke(push(3));
      assertThat(machine.peek(CONTEXT)).isEqualTo(Shapes.list(3));
      Heap past = machine.stateMachine().rebuild(3, "past");
      assertThat(Nouns.of(past).get(NockMachine.KERNEL_ROOT).orElseThrow().at(7))
          .isEqualTo(Shapes.list(2));
    }
    assertThat(effects).containsExactly(Shapes.list(1), Shapes.list(2), Shapes.list(3));
  }

  @Test
  void aCrashOrARunawayLeavesNoTrace() {
    try (NockMachine machine = start()) {
      assertThatThrownBy(() -> machine.boot(Atom.ZERO)).isInstanceOf(NockException.class);
      machine.boot(KERNEL);
      machine.poke(INCREMENT);
      assertThatThrownBy(() -> machine.poke(Noun.parse("[0 0]"))).hasMessageContaining("crashed");
      assertThatThrownBy(() -> machine.poke(RUNAWAY, 50_000)).hasMessageContaining("steps");
      assertThatThrownBy(() -> machine.poke(INCREMENT, 3)).hasMessageContaining("3 steps");
      assertThat(machine.poke(INCREMENT)).isEqualTo(3);
    }
    assertThat(effects).containsExactly(Atom.of(1), Atom.of(2));
  }

  @Test
  void refusesAnEventThatWouldLeaveNoKernel() {
    try (NockMachine machine = start()) {
      machine.boot(Noun.parse("[[0 6] 0 0]")); // Its product is the event.
      assertThatThrownBy(() -> machine.poke(Atom.ZERO)).hasMessageContaining("gave an atom");
      assertThatThrownBy(() -> machine.poke(Noun.parse("[1 2]"))).hasMessageContaining("gate");
      machine.poke(Cell.of(Atom.ZERO, KERNEL));
      assertThat(machine.peek(Noun.parse("[0 1]"))).isEqualTo(KERNEL);
    }
  }

  @Test
  void passesOverBadEventsInTheLogButStopsAtANewerOne() {
    EventLog log = EventLog.of(store);
    log.append(NockHandler.bootEvent(KERNEL));
    log.append(NockHandler.pokeEvent(RUNAWAY, 1000));
    log.append("not a jam".getBytes(US_ASCII));
    log.append(NockHandler.pokeEvent(INCREMENT, 1000));
    try (NockMachine machine = start()) {
      assertThat(machine.peek(CONTEXT)).isEqualTo(Atom.of(1));
    }
    log.append(Jam.jam(Noun.parse("[%nock 2 %poke 0]")));
    assertThatThrownBy(this::start)
        .isInstanceOf(StoreFormatException.class)
        .hasMessageContaining("format 2");
    assertThat(Heap.of(store).lastEvent()).isEqualTo(4);
  }

  @Test
  void collectsOldKernelsAcrossRestarts() {
    for (int run = 0; run < 8; run++) {
      try (NockMachine machine = start()) {
        if (!machine.isBooted()) {
          machine.boot(KERNEL);
        }
        for (int i = 0; i < 6; i++) {
          var large = new byte[100_000 + i];
          large[large.length - 1] = 1;
          machine.poke(Cell.of(Atom.of(1), Atom.of(large)));
          assertThat(machine.peek(CONTEXT)).isEqualTo(Atom.of(large));
        }
      }
      assertThat(Heap.of(store).usedBytes()).isLessThan(2 << 20); // Each run writes 0.6 MB.
      reopen();
    }
  }

  @Test
  void survivesAKill() throws IOException, InterruptedException {
    survive(1);
  }

  @Test
  @Tag("long")
  void survivesManyKills() throws IOException, InterruptedException {
    survive(10);
  }

  private void survive(int kills) throws IOException, InterruptedException {
    for (int kill = 0; kill < kills; kill++) {
      Path path = store.path();
      store.close();
      long acknowledged = runAndKill(path, 30 + 17 * kill);
      open();
      try (NockMachine machine = start()) {
        long pokes = machine.stateMachine().lastEvent() - 1;
        assertThat(pokes).isGreaterThanOrEqualTo(acknowledged);
        assertThat(machine.peek(CONTEXT)).isEqualTo(Shapes.list((int) pokes));
      }
    }
    assertThat(effects).isEmpty();
  }

  private long runAndKill(Path path, int pokes) throws IOException, InterruptedException {
    Process worker = new ChildJvm().quick().showingErrors().start(Worker.class, path, mode.name());
    try {
      BufferedReader lines = worker.inputReader(US_ASCII);
      return Long.parseLong(lines.lines().skip(pokes).findFirst().orElseThrow());
    } finally {
      worker.destroyForcibly().waitFor();
    }
  }

  /** Pushes 1, 2, 3 and so on until it is killed, and prints each as its effect. */
  static final class Worker {
    private Worker() {}

    public static void main(String[] arguments) {
      var options = StoreOptions.defaults().withCopyMode(CopyMode.valueOf(arguments[1]));
      try (Store store = Store.open(Path.of(arguments[0]), options);
          NockMachine machine =
              NockMachine.open(
                  Heap.of(store),
                  EventLog.of(store),
                  list -> System.out.println(list.at(2)),
                  MachineOptions.defaults().withCommitRule(CommitRule.defaults().withEvents(13)))) {
        if (!machine.isBooted()) {
          machine.boot(KERNEL);
        }
        while (!System.out.checkError()) {
          machine.poke(push(machine.stateMachine().lastEvent()));
        }
      }
    }
  }
}
