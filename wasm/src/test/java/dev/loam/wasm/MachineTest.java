package dev.loam.wasm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.wasm.TrapException.Reason;
import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MachineTest {
  private static final class Jump extends RuntimeException {}

  @TempDir Path folder;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final Random random = new Random(1);
  private final AtomicInteger askCount = new AtomicInteger();
  private final WasmOptions options =
      WasmOptions.defaults().withOutput(out).withHostFunction("host", "ask", this::ask);
  private Store store;
  private WasmMachine primary;

  @BeforeEach
  void open() {
    store = Store.open(folder.resolve("s"));
    primary = open(store, Wat.COUNTER, MachineOptions.defaults());
  }

  @AfterEach
  void close() {
    store.close();
  }

  /** It changes the guest in every way, and at depth 2 jumps out through it as longjmp would. */
  private long[] ask(Guest guest, long[] depth) {
    askCount.incrementAndGet();
    guest.writeInt(100 + 4 * (int) depth[0], random.nextInt());
    if (depth[0] == 2) {
      guest.setGlobal("starts", random.nextInt());
      guest.growMemory(1);
      throw new Jump();
    }
    if (depth[0] == 1) {
      return guest.call("ask", 2);
    }
    assertThatThrownBy(() -> guest.call("ask", 1)).isInstanceOf(Jump.class);
    return new long[] {random.nextInt(1000)};
  }

  @Test
  void aRebuildAndAStandbyReachTheSameStateWithoutTheHost() {
    for (int i = 0; i < 5; i++) {
      primary.call("ask", 0);
      primary.call("sample");
    }
    primary.call("changeEverything");
    assertThat(out.toString(UTF_8)).isEqualTo("Hi\n");
    Object expected = primary.read(MachineTest::stateOf);
    long last = primary.machine().lastEvent();

    WasmInstance rebuilt = WasmInstance.of(primary.machine().rebuild(last, "rebuilt"), options);
    assertThat(rebuilt.write(MachineTest::stateOf)).isEqualTo(expected);
    try (Store second = Store.open(folder.resolve("second"))) {
      WasmMachine standby = open(second, Wat.COUNTER, MachineOptions.defaults().withStandby(true));
      EventLog copy = EventLog.of(second);
      EventLog.of(store).replay(1, (_, event) -> copy.append(event));
      standby.machine().catchUp();
      assertThat(standby.read(MachineTest::stateOf)).isEqualTo(expected);
      assertThat(out.toString(UTF_8)).isEqualTo("Hi\n");
      standby.machine().promote(last);
      standby.call("greet");
    }
    assertThat(out.toString(UTF_8)).isEqualTo("Hi\nHi\nHi\n");
    assertThat(askCount).hasValue(15);
  }

  @Test
  void aTrapOrAnInterruptIsNotLoggedAndKeepsTheEventsBeforeIt() {
    long count = primary.submit(guest -> guest.call("ask", 0))[0];
    Object expected = primary.read(MachineTest::stateOf);
    InstanceTest.assertTraps(
        () ->
            primary.execute(
                guest -> {
                  guest.call("changeEverything");
                  Thread.currentThread().interrupt();
                  return true;
                }),
        Reason.INTERRUPT);
    assertThat(Thread.interrupted()).isTrue();
    InstanceTest.assertTraps(() -> primary.call("trap"), Reason.FAULT);
    assertThat(EventLog.of(store).lastNumber()).isEqualTo(2);
    assertThat(primary.read(MachineTest::stateOf)).isEqualTo(expected);
    assertThat(primary.call("add", 1)).containsExactly(count + 1);
    assertThat(out.size()).isZero();
    assertThat(askCount).hasValue(3);
  }

  @Test
  void aCallRunsAgainIfAnotherProgramAppendsDuringIt() {
    primary.call("add", 5);
    EventLog log = EventLog.of(store);
    var runCount = new AtomicInteger();
    long[] results =
        primary.execute(
            guest -> {
              if (runCount.incrementAndGet() == 1) {
                log.append(log.read(2));
              }
              return guest.call("add", 1);
            });
    assertThat(results).containsExactly(11);
    assertThat(runCount).hasValue(2);
  }

  @Test
  void onlyItsMachineAndItsModuleMayDriveTheInstance() {
    primary.call("add", 5);
    primary.close();
    WasmInstance direct = WasmInstance.of(Heap.of(store), options);
    assertThatThrownBy(() -> direct.call("add", 1)).hasMessageContaining("WasmMachine");
    assertThat(direct.fork("free").call("add", 1)).containsExactly(6);
    WasmModule other = Wat.module("(module)");
    assertThatThrownBy(() -> open(store, other, MachineOptions.defaults()))
        .hasMessageContaining("different");
    try (Store second = Store.open(folder.resolve("second"))) {
      EventLog.of(second).append(EventLog.of(store).read(1));
      assertThatThrownBy(() -> open(second, other, MachineOptions.defaults()))
          .hasMessageContaining("different");
    }
  }

  @Test
  void anEventsBytesArePinned() {
    primary.execute(
        guest -> {
          guest.write(1, new byte[] {9});
          return guest.call("add", 5);
        });
    assertThat(HexFormat.of().formatHex(EventLog.of(store).read(2)))
        .isEqualTo("4c574101" + "06010000000100000009" + "0205000000010000000500000000000000");
  }

  private WasmMachine open(Store in, WasmModule module, MachineOptions rules) {
    return WasmMachine.open(Heap.of(in), EventLog.of(in), module, options, rules);
  }

  private static Object stateOf(Guest guest) {
    return List.of(
        guest.global("count"),
        guest.global("starts"),
        guest.call("tableSize")[0],
        guest.memoryBytes(),
        Arrays.toString(guest.read(0, 128)));
  }
}
