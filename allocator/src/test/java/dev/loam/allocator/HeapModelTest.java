package dev.loam.allocator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.Tuple;

/** Drives a heap and a plain model with the same steps, and compares them all the way. */
class HeapModelTest {
  private enum Kind {
    ALLOCATE,
    FREE,
    REALLOCATE,
    STORE,
    SET_ROOT,
    RETAIN,
    SET_LAST_EVENT,
    COLLECT,
    COMMIT,
    COMMIT_ASYNC,
    ROLLBACK,
    VIEW,
    REOPEN
  }

  private record Step(Kind kind, int pick, int size) {}

  /** An allocation whose every byte is {@code fill} up to {@code filled}, and zero from there. */
  private record Block(int size, int filled, byte fill, long count) {}

  private record Model(
      NavigableMap<Long, Block> blocks, Map<String, Long> roots, AtomicLong lastEvent) {
    Model copy() {
      return new Model(
          new TreeMap<>(blocks), new TreeMap<>(roots), new AtomicLong(lastEvent.get()));
    }

    void assertMatches(Heap heap) {
      assertThat(InEveryMode.walk(heap)).containsExactlyElementsOf(blocks.keySet());
      assertThat(heap.roots()).isEqualTo(roots);
      assertThat(heap.lastEvent()).isEqualTo(lastEvent.get());
      blocks.forEach(
          (ref, block) -> {
            byte[] expected = new byte[block.size];
            Arrays.fill(expected, 0, block.filled, block.fill);
            assertThat(heap.segment(ref).mismatch(MemorySegment.ofArray(expected))).isEqualTo(-1);
            assertThat(heap.collector().referenceCount(ref)).isEqualTo(block.count);
          });
    }
  }

  private final Map<Heap, Model> views = new HashMap<>();
  private Model live;
  private Model committed;
  private Path file;
  private Store store;
  private Heap heap;

  @Provide
  Arbitrary<List<Step>> steps() {
    Arbitrary<Kind> kinds =
        Arbitraries.frequencyOf(
            Tuple.of(10, Arbitraries.just(Kind.ALLOCATE)),
            Tuple.of(
                12,
                Arbitraries.of(
                    Kind.FREE, Kind.FREE, Kind.REALLOCATE, Kind.STORE, Kind.SET_ROOT, Kind.RETAIN)),
            Tuple.of(7, Arbitraries.of(Kind.class)));
    Arbitrary<Integer> sizes =
        Arbitraries.frequencyOf(
            Tuple.of(10, Arbitraries.of(16, 48, 2048, 5000)),
            Tuple.of(10, Arbitraries.integers().between(0, 300)),
            Tuple.of(10, Arbitraries.integers().between(10_000, 70_000)),
            Tuple.of(1, Arbitraries.integers().between(500_000, 5_000_000)));
    return Combinators.combine(kinds, Arbitraries.integers().between(0, 9999), sizes)
        .as(Step::new)
        .list()
        .ofMinSize(100)
        .ofMaxSize(300);
  }

  @Property(tries = 6, seed = "20261220")
  void theHeapAgreesWithItsModel(@ForAll("steps") List<Step> steps) throws IOException {
    for (CopyMode mode : CopyMode.values()) {
      run(steps, mode);
    }
  }

  @net.jqwik.api.Tag("long")
  @Property(tries = 500, seed = "1")
  void theHeapAgreesWithItsModelAtLength(@ForAll("steps") List<Step> steps, @ForAll CopyMode mode)
      throws IOException {
    run(steps, mode);
  }

  private void run(List<Step> steps, CopyMode mode) throws IOException {
    Path folder = Files.createTempDirectory("loam-model");
    file = folder.resolve("model.loam");
    committed = new Model(new TreeMap<>(), new TreeMap<>(), new AtomicLong());
    open(mode);
    try {
      steps.forEach(this::take);
      live.assertMatches(heap);
      heap.commit();
      views.forEach((view, model) -> model.assertMatches(view));
      assertThat(store.check().problems()).isEmpty();
    } finally {
      store.close();
      Files.delete(file);
      Files.delete(folder);
    }
  }

  private void open(CopyMode mode) {
    store = Store.open(file, StoreOptions.defaults().withCopyMode(mode));
    heap = Heap.of(store);
    live = committed.copy();
    views.clear();
  }

  private void take(Step step) {
    switch (step.kind) {
      case ALLOCATE -> {
        // Several at once, so that slabs fill.
        for (int left = step.size < 3000 ? step.pick % 12 : 0; left >= 0; left--) {
          long ref = heap.allocate(step.size, Heap.LEAF);
          assertApart(ref, step.size, live);
          assertApart(ref, step.size, committed);
          live.blocks.put(ref, new Block(step.size, 0, (byte) 0, 1));
          assertThat(heap.segment(ref).mismatch(MemorySegment.ofArray(new byte[step.size])))
              .isEqualTo(-1);
          store(ref, step);
        }
      }
      case SET_LAST_EVENT -> {
        heap.setLastEvent(step.pick);
        live.lastEvent.set(step.pick);
      }
      case COLLECT -> {
        heap.collector().collect();
        live.blocks.keySet().retainAll(live.roots.values());
      }
      case COMMIT -> {
        heap.commit();
        committed = live.copy();
      }
      case COMMIT_ASYNC -> {
        CompletableFuture<Void> durable = heap.commitAsync();
        committed = live.copy();
        take(new Step(Kind.STORE, step.pick, step.size));
        take(new Step(Kind.ALLOCATE, step.pick, step.size));
        durable.join();
      }
      case ROLLBACK -> {
        live.assertMatches(heap);
        heap.rollback();
        live = committed.copy();
        live.assertMatches(heap);
      }
      case VIEW -> views.put(heap.view(), committed);
      case REOPEN -> {
        views.forEach((view, model) -> model.assertMatches(view));
        store.close();
        List<CopyMode> modes = List.of(CopyMode.values());
        open(modes.get((modes.indexOf(store.copyMode()) + step.pick) % modes.size()));
        live.assertMatches(heap);
      }
      default -> {
        if (!live.blocks.isEmpty()) {
          change(List.copyOf(live.blocks.keySet()).get(step.pick % live.blocks.size()), step);
        }
      }
    }
  }

  private void change(long ref, Step step) {
    Block block = live.blocks.get(ref);
    switch (step.kind) {
      case FREE -> {
        forget(ref);
        heap.free(ref);
        assertThatIllegalArgumentException().isThrownBy(() -> heap.free(ref));
      }
      case REALLOCATE -> {
        forget(ref);
        long moved = heap.reallocate(ref, step.size);
        assertApart(moved, step.size, live);
        live.blocks.put(
            moved,
            new Block(step.size, Math.min(block.filled, step.size), block.fill, block.count));
      }
      case SET_ROOT -> {
        heap.setRoot("root " + step.pick % 20, ref);
        live.roots.put("root " + step.pick % 20, ref);
      }
      case RETAIN ->
          live.blocks.put(
              heap.collector().retain(ref),
              new Block(block.size, block.filled, block.fill, block.count + 1));
      default -> store(ref, step);
    }
  }

  private void store(long ref, Step step) {
    Block block = live.blocks.get(ref);
    byte fill = (byte) (step.pick + ref / 16);
    heap.fill(ref, block.size, fill);
    live.blocks.put(ref, new Block(block.size, block.size, fill, block.count));
  }

  private void forget(long ref) {
    live.blocks.remove(ref);
    for (String name : List.copyOf(live.roots.keySet())) {
      if (live.roots.remove(name, ref)) {
        heap.setRoot(name, Heap.NULL);
      }
    }
  }

  private static void assertApart(long ref, int size, Model model) {
    var before = model.blocks.lowerEntry(ref + Math.max(size, 1));
    if (before != null) {
      assertThat(before.getKey() + Math.max(before.getValue().size, 1)).isLessThanOrEqualTo(ref);
    }
  }
}
