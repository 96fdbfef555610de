package dev.loam.wasm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.wasm.TrapException.Reason;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WasiTest {
  /** Exports each import as it is. */
  private static final WasmModule MODULE =
      Wat.module(
          """
          args_sizes_get i32 i32
          args_get i32 i32
          environ_get i32 i32
          clock_time_get i32 i64 i32
          random_get i32 i32
          fd_read i32 i32 i32 i32
          fd_write i32 i32 i32 i32
          fd_prestat_get i32 i32
          poll_oneoff i32 i32 i32 i32
          path_open i32 i32 i32 i32 i32 i64 i64 i32 i32
          sock_accept i32 i32 i32
          """
              .lines()
              .map(line -> line.split(" ", 2))
              .map(
                  words ->
                      """
                      (func (export "%1$s") (import "wasi_snapshot_preview1" "%1$s")
                        (param %2$s) (result i32))
                      """
                          .formatted(words[0], words[1]))
              .collect(
                  Collectors.joining(
                      "",
                      "(module ",
                      """
                      (func $exit (import "wasi_snapshot_preview1" "proc_exit") (param i32))
                      (memory 1)
                      (func (export "exit") (param i32)
                        (i32.store (i32.const 0) (i32.add (local.get 0) (i32.const 7)))
                        (call $exit (local.get 0))
                        unreachable))
                      """)));

  @TempDir Path folder;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private Store store;
  private WasmInstance instance;

  @BeforeEach
  void create() {
    store = Store.open(folder.resolve("s"));
    WasmOptions options =
        WasmOptions.defaults()
            .withArguments(List.of("app", "naïve"))
            .withEnvironment(Map.of("A", "b"))
            .withInput(new ByteArrayInputStream("input".getBytes(UTF_8)))
            .withOutput(out)
            .withError(err);
    instance = WasmInstance.create(store, "wasi", MODULE, options);
  }

  @AfterEach
  void close() {
    store.close();
  }

  @Test
  void argumentsAndEnvironment() {
    write(
        guest -> {
          guest.call("args_sizes_get", 0, 4);
          assertThat(List.of(guest.readInt(0), guest.readInt(4))).containsExactly(2, 11);
          guest.call("args_get", 0, 100);
          assertThat(guest.readString(guest.readInt(4), 7)).isEqualTo("naïve\0");
          guest.call("environ_get", 0, 200);
          assertThat(guest.readString(guest.readInt(0), 4)).isEqualTo("A=b\0");
        });
  }

  @Test
  void standardStreams() {
    write(
        guest -> {
          guest.writeInt(0, 100);
          guest.writeInt(4, 4);
          assertThat(guest.call("fd_read", 0, 0, 1, 8)).containsExactly(0);
          guest.call("fd_write", 1, 0, 1, 8);
          guest.call("fd_read", 0, 0, 1, 4);
          guest.call("fd_write", 2, 0, 1, 8);
          guest.call("fd_read", 0, 0, 1, 8);
          assertThat(guest.readInt(8)).as("at the end of input").isZero();
          assertThat(out.size() + err.size()).isZero();
        });
    assertThat(out.toString(UTF_8)).isEqualTo("inpu");
    assertThat(err.toString(UTF_8)).isEqualTo("t");
  }

  @Test
  void thereAreNoFilesOrSockets() {
    assertThat(instance.call("fd_prestat_get", 3, 0)).containsExactly(8);
    assertThat(instance.call("fd_write", 3, 0, 0, 0)).containsExactly(8);
    assertThat(instance.call("path_open", new long[9])).containsExactly(76);
    assertThat(instance.call("sock_accept", 0, 0, 0)).containsExactly(76);
  }

  @Test
  void clocksTellTheTimeAndTheMonotonicOneNeverGoesBack() {
    long future = (System.currentTimeMillis() + 3_600_000) * 1_000_000;
    instance.heap().write(() -> StoredInstance.of(instance.heap()).setMonotonicNanos(future));
    long before = System.currentTimeMillis();
    write(
        guest -> {
          guest.call("clock_time_get", 0, 0, 0);
          guest.call("clock_time_get", 1, 0, 8);
          guest.call("random_get", 16, 16);
          ByteBuffer got = ByteBuffer.wrap(guest.read(0, 32)).order(ByteOrder.LITTLE_ENDIAN);
          assertThat(got.getLong() / 1_000_000).isBetween(before, System.currentTimeMillis());
          assertThat(got.getLong()).isEqualTo(future);
          assertThat(got.getLong()).isNotEqualTo(got.getLong());
        });
  }

  @Test
  void aSleepEndsWhenItIsDueOrAtTheTimeLimit() {
    write(
        guest -> {
          guest.writeInt(0, 99);
          guest.writeInt(24, 20_000_000);
          long start = System.nanoTime();
          assertThat(guest.call("poll_oneoff", 0, 100, 1, 200)).containsExactly(0);
          assertThat(System.nanoTime() - start).isGreaterThanOrEqualTo(20_000_000);
          assertThat(List.of(guest.readInt(100), guest.readInt(200))).containsExactly(99, 1);
          guest.writeInt(28, 1_000_000);
        });
    WasmInstance limited =
        WasmInstance.of(
            instance.heap(), WasmOptions.defaults().withTimeLimit(Duration.ofMillis(50)));
    InstanceTest.assertTraps(() -> limited.call("poll_oneoff", 0, 100, 1, 200), Reason.TIME_LIMIT);
  }

  @Test
  void onlyAnExitWithZeroCommits() {
    assertThat(instance.call("exit", 0)).isEmpty();
    InstanceTest.assertTraps(() -> instance.call("exit", 3), Reason.EXIT);
    write(guest -> assertThat(guest.readInt(0)).isEqualTo(7));
  }

  private void write(Consumer<Guest> action) {
    instance.write(
        guest -> {
          action.accept(guest);
          return true;
        });
  }
}
