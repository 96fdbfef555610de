package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Errors and undeclared exceptions from the application's own code, and what each one costs. */
class CallersErrorsTest {
  /** Its codec fails for a negative number. */
  record Touchy(int number) {
    @Override
    public int number() {
      return number < 0 ? fail(failures().get(-number - 1)) : number;
    }
  }

  private Store store;
  private Heap heap;
  private Map<String, Touchy> map;

  static List<Throwable> failures() {
    return List.of(
        new OutOfMemoryError(), new StackOverflowError(), new AssertionError(), new IOException());
  }

  @BeforeEach
  void open(@TempDir Path folder) {
    store = Store.open(folder.resolve("store"));
    heap = Heap.of(store);
    map = HeapSortedMap.of(heap, "map", Codecs.STRING, Codecs.record(Touchy.class));
    heap.write(() -> map.put("committed", new Touchy(1)));
  }

  @AfterEach
  void close() {
    try (Store closing = store) {
      CompletableFuture.runAsync(() -> heap.write(() -> map.put("next", new Touchy(9)))).join();
      assertThat(closing.check().problems()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource("failures")
  void anActionThatFailsIsRolledBack(Throwable failure) {
    Runnable action =
        () -> {
          map.put("half", new Touchy(2));
          fail(failure);
        };
    assertThatThrownBy(() -> heap.write(action)).isSameAs(failure);
    assertThat(map).containsOnlyKeys("committed");
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aCodecAFunctionOrATracerThatFailsCostsNoOtherChange(Throwable failure) {
    map.put("uncommitted", new Touchy(2));
    assertThatThrownBy(() -> map.put("other", new Touchy(-1))).isInstanceOf(OutOfMemoryError.class);
    assertThatThrownBy(() -> map.put("other", new Touchy(-4)))
        .hasRootCauseInstanceOf(IOException.class);
    assertThatThrownBy(
            () ->
                map.compute(
                    "committed",
                    (_, _) -> {
                      map.put("inner", new Touchy(3));
                      return fail(failure);
                    }))
        .isSameAs(failure);
    long traced = heap.allocate(8, 7);
    heap.setRoot("traced", traced);
    heap.collector().setTracer(7, (_, _, _) -> fail(failure));
    assertThatThrownBy(() -> heap.collector().collect()).isSameAs(failure);
    assertThatThrownBy(() -> heap.collector().release(traced)).isSameAs(failure);

    heap.commit();
    assertThat(map).containsOnlyKeys("committed", "inner", "uncommitted");
    assertThat(heap.isAllocated(traced)).isTrue();
  }

  @Test
  void anOverflowInsideAChangeCostsTheUncommittedOnesAndCommitSaysSo() {
    long generation = heap.generation();
    map.put("lost", new Touchy(2));
    putUntilTorn(generation);

    assertThat(map).containsOnlyKeys("committed");
    map.put("built on what was lost", new Touchy(3));
    assertThatIllegalStateException()
        .isThrownBy(heap::commit)
        .withCauseInstanceOf(StackOverflowError.class);
    heap.write(() -> map.put("written", new Touchy(4)));
    assertThat(map).containsOnlyKeys("committed", "written");
  }

  @Test
  void anActionThatCatchesSuchAnOverflowCommitsNothing() {
    Runnable action =
        () -> {
          putUntilTorn(heap.generation());
          assertThatIllegalStateException().isThrownBy(() -> map.get("committed"));
        };
    assertThatIllegalStateException()
        .isThrownBy(() -> heap.write(action))
        .withCauseInstanceOf(StackOverflowError.class);
    assertThat(map).containsOnlyKeys("committed");
  }

  /** Recurses until a change overflows the stack after its first store. */
  private void putUntilTorn(long generation) {
    Map<Long, Long> numbers = HeapLongLongMap.of(heap, "numbers");
    for (int padding = 0; heap.generation() == generation; padding++) {
      assertThat(padding).isLessThan(1000);
      try {
        putBelow(numbers, padding, padding * 1_000_000L);
      } catch (StackOverflowError e) {
        // It may have come before the first store.
      }
    }
  }

  private static long putBelow(Map<Long, Long> numbers, int padding, long key) {
    if (padding <= 0) {
      numbers.put(key, key);
    }
    return key < 0 ? 0 : 1 + putBelow(numbers, padding - 1, key + 1);
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private static <R, T extends Throwable> R fail(Throwable failure) throws T {
    throw (T) failure;
  }
}
