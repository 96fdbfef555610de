package dev.loam.wasm;

import static dev.loam.wasm.InstanceTest.assertTraps;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.wasm.TrapException.Reason;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The engine alone would break a promise in each of these. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class EngineGapsTest {
  private static final WasmOptions OPTIONS = WasmOptions.defaults();

  @TempDir Path folder;
  private Store store;

  @BeforeEach
  void open() {
    store = Store.open(folder.resolve("s"));
  }

  @AfterEach
  void close() {
    store.close();
  }

  @Test
  void aLoopOfTailCallsStopsAtTheTimeLimit() {
    create("(func $f (export \"f\") (return_call $f))", OPTIONS);
    WasmInstance limited =
        WasmInstance.open(store, "m", OPTIONS.withTimeLimit(Duration.ofMillis(200)));
    assertTraps(() -> limited.call("f"), Reason.TIME_LIMIT);
  }

  @Test
  void aJumpOutOfAnInterpretedFunctionLeavesNoOperandsBehind() {
    String padding = "(global.set $g (i32.const 1))".repeat(20_000);
    WasmInstance instance =
        create(
            """
            (import "h" "try" (func $try (result i32))) (import "h" "jump" (func $jump (result i32)))
            (global $g (mut i32) (i32.const 0))
            (func (export "outer") (result i32) %1$s (i32.add (i32.const 7) (call $try)))
            (func (export "inner") (result i32) %1$s (i32.add (i32.const 1000) (call $jump)))
            """
                .formatted(padding),
            OPTIONS
                .withHostFunction("h", "jump", (_, _) -> sneak(new IOException()))
                .withHostFunction(
                    "h",
                    "try",
                    (guest, _) -> {
                      assertThatThrownBy(() -> guest.call("inner"))
                          .hasCauseInstanceOf(IOException.class)
                          .hasStackTraceContaining("InterpreterMachine");
                      return new long[] {1};
                    }));
    assertThat(instance.call("outer")).containsExactly(8);
  }

  @Test
  void anActiveSegmentCountsAsDropped() {
    WasmInstance instance =
        create(
            """
            (memory 1) (data (i32.const 0) "a")
            (func (export "f") (memory.init 0 (i32.const 8) (i32.const 0) (i32.const 1)))
            """,
            OPTIONS);
    assertTraps(() -> instance.call("f"), Reason.FAULT);
  }

  @Test
  void tablesCountTowardsTheMemoryLimit() {
    WasmInstance instance =
        create(
            """
            (table 0 funcref)
            (func (export "f") (param i32) (result i32) (table.grow (ref.null func) (local.get 0)))
            """,
            OPTIONS.withMemoryLimitBytes(4000));
    assertThat(instance.call("f", 1000)).containsExactly(0);
    assertTraps(() -> instance.call("f", 1), Reason.MEMORY_LIMIT);
  }

  @Test
  void anEffectCannotWriteToAnotherInstance() {
    WasmInstance first = create("(func (export \"f\"))", OPTIONS);
    WasmInstance second = first.fork("second");
    assertThatThrownBy(
            () ->
                first.write(
                    guest -> {
                      guest.emit(() -> second.call("f"));
                      return true;
                    }))
        .hasMessageContaining("an effect");
  }

  @Test
  void aMachineHasOneNan() {
    WasmMachine machine =
        machine(
            """
            (func (export "f") (param f64 f32) (result f64 f64 f32 f32)
              (f64.add (local.get 0) (f64.const 1)) (f64.sqrt (f64.const -1))
              (f32.div (local.get 1) (local.get 1)) (f32.demote_f64 (local.get 0)))
            """);
    assertThat(machine.call("f", 0xFFF8_0000_1234_5678L, 0))
        .containsExactly(0x7FF8L << 48, 0x7FF8L << 48, 0x7FC0_0000, 0x7FC0_0000);
  }

  @Test
  void aMachineSurvivesInterruptsWhileItTakesBackATrap() throws InterruptedException {
    WasmMachine machine =
        machine(
            """
            (global $n (mut i32) (i32.const 0))
            (func (export "slow") (param i32) (result i32)
              (loop (global.set $n (i32.add (global.get $n) (i32.const 1)))
                (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))
              (global.get $n))
            (func (export "trap") unreachable)
            """);
    machine.call("slow", 50_000_000);
    Thread caller =
        Thread.ofPlatform()
            .uncaughtExceptionHandler((_, _) -> {})
            .start(() -> machine.execute(guest -> guest.call("trap")));
    while (caller.isAlive()) {
      caller.interrupt();
    }
    caller.join();
    assertThat(machine.call("slow", 1)).containsExactly(50_000_001);
  }

  private WasmInstance create(String fields, WasmOptions options) {
    return WasmInstance.create(store, "m", Wat.module("(module " + fields + ")"), options);
  }

  private WasmMachine machine(String fields) {
    WasmModule module = Wat.module("(module (memory 1) " + fields + ")");
    return WasmMachine.open(
        Heap.of(store), EventLog.of(store), module, OPTIONS, MachineOptions.defaults());
  }

  @SuppressWarnings("unchecked")
  private static <E extends Exception> long[] sneak(Exception checked) throws E {
    throw (E) checked;
  }
}
