package dev.loam.wasm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import dev.loam.wasm.TrapException.Reason;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(300)
class InstanceTest {
  @TempDir Path folder;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final WasmOptions options =
      WasmOptions.defaults().withOutput(out).withHostFunction("host", "ask", (_, values) -> values);
  private Store store;
  private WasmInstance counter;

  @BeforeEach
  void create() {
    store = Store.open(folder.resolve("s"));
    counter = WasmInstance.create(store, "counter", Wat.COUNTER, options);
  }

  @AfterEach
  void check() {
    assertThat(store.check().problems()).isEmpty();
    store.close();
  }

  @Test
  void everyKindOfStateOutlivesTheStoreAndNothingStartsAgain() {
    counter.call("changeEverything");
    reopen(options);
    assertChanged(counter);
    counter.call("greet");
    assertThat(out.toString(UTF_8)).isEqualTo("Hi\nHi\n");
  }

  @ParameterizedTest
  @CsvSource({"trap,FAULT", "overflow,FAULT", "spin,TIME_LIMIT", "hog,MEMORY_LIMIT"})
  void aStoppedCallLeavesNothing(String function, Reason reason) {
    WasmOptions limited = options.withMemoryLimitBytes(8 << 20);
    reopen(reason == Reason.TIME_LIMIT ? limited.withTimeLimit(Duration.ofSeconds(1)) : limited);
    assertTraps(() -> counter.call(function), reason);
    assertThat(Thread.interrupted()).isFalse();
    assertUntouched(counter);
    reopen(options);
    assertUntouched(counter);
  }

  @Test
  void anInterruptRollsBackAndStaysSet() {
    Thread caller = Thread.currentThread();
    assertTraps(
        () ->
            counter.write(
                guest -> {
                  guest.call("add", 1);
                  Thread.ofPlatform().start(caller::interrupt);
                  return guest.call("spin");
                }),
        Reason.INTERRUPT);
    assertThat(Thread.interrupted()).isTrue();
    assertUntouched(counter);
  }

  @Test
  void aGroupIsOneCommitAndFallsWholeEvenIfItsTrapIsCaught() {
    assertTraps(
        () ->
            counter.write(
                guest -> {
                  guest.call("add", 1);
                  assertTraps(() -> guest.call("trap"), Reason.FAULT);
                  return true;
                }),
        Reason.FAULT);
    assertUntouched(counter);
    long before = store.statistics().transactionCount();
    Guest escaped =
        counter.write(
            guest -> {
              IntStream.range(0, 50).forEach(_ -> guest.call("add", 2));
              return guest;
            });
    assertThat(store.statistics().transactionCount()).isEqualTo(before + 1);
    assertThat(counter.call("add", 0)).containsExactly(100);
    assertThatThrownBy(() -> escaped.call("add", 1)).hasMessageContaining("inside its action");
    assertThatThrownBy(() -> counter.heap().write(() -> counter.call("greet")))
        .hasMessageContaining("inside a write");
  }

  @Test
  void outputComesAfterTheCommitAndInItsOrder() {
    var seen = Collections.synchronizedList(new ArrayList<Long>());
    Runnable calls =
        () -> {
          for (int i = 0; i < 50; i++) {
            counter.write(
                guest -> {
                  long count = guest.call("add", 1)[0];
                  guest.emit(
                      () -> {
                        assertThat(counter.<Long>read(durable -> durable.global("count")))
                            .isGreaterThanOrEqualTo(count);
                        seen.add(count);
                      });
                  return count;
                });
          }
        };
    IntStream.range(0, 4)
        .mapToObj(_ -> CompletableFuture.runAsync(calls, task -> Thread.ofPlatform().start(task)))
        .toList()
        .forEach(CompletableFuture::join);
    assertThat(seen).hasSize(200).isSorted();
  }

  @Test
  void whatAHostFunctionThrowsRollsBackAndReachesTheCaller() {
    var failure = new ArithmeticException();
    reopen(
        options.withHostFunction(
            "host",
            "ask",
            (guest, _) -> {
              guest.call("changeEverything");
              throw failure;
            }));
    assertThatThrownBy(() -> counter.call("ask", 1)).isSameAs(failure);
    assertUntouched(counter);
  }

  @ParameterizedTest
  @CsvSource({"-4", "-1", "65533", "65536", "2147483645"})
  void aGuestCannotReachTheRestOfTheHeap(int address) {
    counter.heap().write(() -> counter.heap().allocate(4 << 20));
    assertTraps(() -> counter.call("load", address), Reason.FAULT);
    assertTraps(() -> counter.call("store", address, 1), Reason.FAULT);
    assertTraps(() -> counter.call("fill", address, 4), Reason.FAULT);
    assertTraps(() -> counter.write(guest -> guest.readInt(address)), Reason.FAULT);
    assertTraps(() -> counter.read(guest -> guest.call("load", address)), Reason.FAULT);
    assertTraps(() -> counter.read(guest -> guest.call("fill", address, 4)), Reason.FAULT);
  }

  @Test
  void snapshotsAndForksWork() {
    Snapshots snapshots = Snapshots.of(counter.heap());
    snapshots.create("first");
    counter.call("changeEverything");
    out.reset();
    try (WasmInstance fork = counter.fork("fork");
        Heap first = snapshots.open("first")) {
      assertUntouched(WasmInstance.of(first, options));
      snapshots.restore("first");
      assertUntouched(counter);
      assertThat(counter.call("add", 1)).containsExactly(1);
      assertChanged(fork);
    }
    assertThat(WasmInstance.list(store))
        .containsExactly(
            new WasmInstance.Summary("counter", Wat.COUNTER, 1 << 16),
            new WasmInstance.Summary("fork", Wat.COUNTER, 41 << 16));
  }

  @Test
  void anArchiveAndAReadOnlyStoreHaveTheInstance() throws IOException {
    counter.call("changeEverything");
    counter.heap().write(() -> counter.heap().collector().collect());
    Export.of(store).writeTo(folder.resolve("archive"));
    try (Store copy = Store.open(folder.resolve("copy"));
        Store reader = Store.open(store.path(), StoreOptions.defaults().withReadOnly(true))) {
      Import.of(folder.resolve("archive")).into(copy);
      assertChanged(WasmInstance.open(copy, "counter", options));
      WasmInstance view = WasmInstance.open(reader, "counter", options);
      assertChanged(view);
      assertThatThrownBy(() -> view.call("add", 1))
          .isInstanceOf(UnsupportedOperationException.class);
    }
  }

  @Test
  void twoObjectsOverOneHeapSeeEachOthersCalls() {
    WasmInstance other = WasmInstance.of(counter.heap(), options);
    assertThat(counter.call("add", 1)).containsExactly(1);
    assertThat(other.call("add", 1)).containsExactly(2);
    assertThat(counter.call("grow", 1)).containsExactly(1);
    other.call("store", 70_000, 7);
    assertThat(counter.call("add", 1)).containsExactly(3);
  }

  @Test
  void memoryGrowsInPlaceUpToTheModulesMaximum() {
    counter.call("grow", 100);
    long ref = StoredInstance.of(counter.heap()).memory(0);
    counter.call("changeEverything");
    assertThat(counter.call("grow", 16_000)).containsExactly(141);
    assertThat(counter.call("grow", 16_000)).containsExactly(-1);
    assertThat(StoredInstance.of(counter.heap()).memory(0)).isEqualTo(ref);
    assertThat(store.statistics().diskBytes()).isLessThan(32 << 20);
  }

  @Test
  void mistakesAreRefusedByNameAndLeaveNoHeap() {
    WasmModule failing = Wat.module("(module (func $start unreachable) (start $start))");
    assertThatThrownBy(() -> WasmInstance.open(store, "counter", failing, options))
        .hasMessageContainingAll("\"counter\"", "different", failing.toString());
    assertThatThrownBy(() -> WasmInstance.create(store, "counter", failing, options))
        .hasMessageContaining("an instance has that name");
    assertThatThrownBy(() -> WasmInstance.open(store, "absent")).hasMessageContaining("not exist");
    assertThatThrownBy(() -> WasmInstance.open(store, "counter")).hasMessageContaining("host.ask");
    assertThatThrownBy(() -> counter.call("nothing")).hasMessageContaining("\"nothing\"");
    assertThatThrownBy(() -> counter.call("add")).hasMessageContaining("(i32) -> (i32)");
    assertTraps(() -> WasmInstance.create(store, "new", failing, options), Reason.FAULT);
    WasmModule overflowing = Wat.module("(module (memory 1) (data (i32.const 65536) \"x\"))");
    assertThatThrownBy(() -> WasmInstance.create(store, "new", overflowing, options))
        .hasMessageContaining("out of bounds");
    assertThat(Heap.names(store)).containsExactly("counter");
  }

  @Test
  @Tag("ci")
  void aStoreHoldsTenThousandAndTwoThousandAreOpenAtOnce() {
    for (int i = 0; i < 10_000; i++) {
      Snapshots.of(counter.heap()).forkLastCommit("fork-" + i);
    }
    reopen(options);
    List<WasmInstance> open =
        IntStream.range(0, 2000)
            .mapToObj(i -> WasmInstance.open(store, "fork-" + i * 5, options))
            .toList();
    IntStream.range(0, 2000).forEach(i -> open.get(i).call("add", i));
    assertThat(open.getLast().call("grow", 19_000)).containsExactly(1);
    IntStream.range(0, 2000)
        .forEach(i -> assertThat(open.get(i).call("load", 0)).containsExactly(i));
    assertThat(WasmInstance.list(store)).hasSize(10_001);
  }

  private void reopen(WasmOptions chosen) {
    store.close();
    store = Store.open(folder.resolve("s"));
    counter = WasmInstance.open(store, "counter", chosen);
  }

  private void assertUntouched(WasmInstance instance) {
    var _ =
        probe(
            instance,
            guest -> {
              assertThat(guest.global("count")).isZero();
              assertThat(guest.memoryBytes()).isEqualTo(1 << 16);
              assertThat(guest.readString(32, 3)).isEqualTo("hi\n");
              assertThat(guest.call("tableSize")).containsExactly(2);
              assertThat(guest.callIndirect(0, 0)).containsExactly(0);
              guest.call("useData");
              return guest.call("useElements");
            });
    assertThat(out.size()).isZero();
  }

  private static void assertChanged(WasmInstance instance) {
    var _ =
        probe(
            instance,
            guest -> {
              assertThat(guest.global("starts")).isEqualTo(1);
              assertThat(guest.readInt(0)).isEqualTo(100);
              assertThat(guest.memoryBytes()).isEqualTo(41 << 16);
              assertThat(guest.readString(32, 3)).isEqualTo("Hi\n");
              assertThat(guest.call("tableSize")).containsExactly(5);
              return assertThat(guest.callIndirect(4, 0)).containsExactly(100);
            });
    assertTraps(() -> probe(instance, guest -> guest.callIndirect(0, 0)), Reason.FAULT);
    assertTraps(() -> probe(instance, guest -> guest.call("useData")), Reason.FAULT);
    assertTraps(() -> probe(instance, guest -> guest.call("useElements")), Reason.FAULT);
  }

  /** A live instance is asked by a write, since a read would not see what a rollback had missed. */
  private static Object probe(WasmInstance instance, Function<Guest, Object> action) {
    return instance.heap().isReadOnly() ? instance.read(action) : instance.write(action);
  }

  static void assertTraps(ThrowingCallable call, Reason reason) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(
            TrapException.class,
            trap -> assertThat(trap.reason()).as("%s", trap).isEqualTo(reason));
  }
}
