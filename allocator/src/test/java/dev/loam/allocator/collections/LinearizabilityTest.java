package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import java.io.IOException;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Lincheck runs calls side by side, and looks for results that no order of them would give. */
@Tag("ci")
class LinearizabilityTest {
  // Lincheck makes each instance itself.
  private static Heap heap;
  private static ConcurrentMap<Integer, String> stored;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMapActsAsTheJdksDoes(boolean isSorted) throws IOException {
    try (var scratch = new Scratch(CopyMode.LAZY)) {
      heap = scratch.heap();
      stored =
          isSorted
              ? HeapSortedMap.of(heap, "map", Codecs.INT, Codecs.STRING)
              : HeapHashMap.of(heap, "map", Codecs.INT, Codecs.STRING);
      new StressOptions()
          .iterations(25)
          .invocationsPerIteration(200)
          .threads(2)
          .actorsPerThread(4)
          .actorsBefore(2)
          .actorsAfter(1)
          .sequentialSpecification(Model.class)
          .check(Subject.class);
    }
  }

  @Param(name = "key", gen = IntGen.class, conf = "1:3")
  @Param(name = "size", gen = IntGen.class, conf = "0:3")
  public abstract static class Calls {
    abstract ConcurrentMap<Integer, String> map();

    abstract void inWrite(Runnable action);

    @Operation
    public String get(@Param(name = "key") int key) {
      return map().get(key);
    }

    @Operation
    public int size() {
      return map().size();
    }

    @Operation
    public boolean containsValue(@Param(name = "size") int size) {
      return map().containsValue(value(size));
    }

    @Operation
    public String put(@Param(name = "key") int key, @Param(name = "size") int size) {
      return map().put(key, value(size));
    }

    @Operation
    public String putIfAbsent(@Param(name = "key") int key, @Param(name = "size") int size) {
      return map().putIfAbsent(key, value(size));
    }

    @Operation
    public boolean replace(@Param(name = "key") int key, @Param(name = "size") int size) {
      return map().replace(key, value(size), value(3 - size));
    }

    @Operation
    public String remove(@Param(name = "key") int key) {
      return map().remove(key);
    }

    @Operation
    public void putInWrite(@Param(name = "key") int key, @Param(name = "size") int size) {
      inWrite(() -> map().put(key, value(size)));
    }

    private static String value(int size) {
      return Integer.toString(size).repeat(size * 100);
    }
  }

  public static final class Subject extends Calls {
    public Subject() {
      heap.write(stored::clear);
    }

    @Override
    ConcurrentMap<Integer, String> map() {
      return stored;
    }

    @Override
    void inWrite(Runnable action) {
      heap.write(action);
    }
  }

  public static final class Model extends Calls {
    private final ConcurrentMap<Integer, String> map = new ConcurrentSkipListMap<>();

    @Override
    ConcurrentMap<Integer, String> map() {
      return map;
    }

    @Override
    void inWrite(Runnable action) {
      action.run();
    }
  }
}
