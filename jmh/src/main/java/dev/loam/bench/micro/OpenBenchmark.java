package dev.loam.bench.micro;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.arena.Store;
import dev.loam.bench.rivals.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.eclipse.store.storage.embedded.types.EmbeddedStorage;
import org.eclipse.store.storage.embedded.types.EmbeddedStorageManager;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** Opens a map of ten million longs, reads one and closes it, in a warm JVM and page cache. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@Warmup(iterations = 1)
@Measurement(iterations = 1)
public class OpenBenchmark {
  private static final long COUNT = Workspace.VALUE_COUNT * 5L / 2;
  private static final int BUFFER_BYTES = 1 << 16;

  @Param({"loam", "kryo", "eclipsestore"})
  public String store;

  private final Kryo kryo = new Kryo();
  private Path path;

  @Setup
  public void save() throws IOException {
    path = Workspace.emptyFolder("open").resolve(store);
    kryo.register(HashMap.class);
    switch (store) {
      case "loam" -> {
        try (Store opened = Store.open(path)) {
          fill(HeapLongLongMap.of(Heap.of(opened), "map"));
          Heap.of(opened).commit();
        }
      }
      case "kryo" -> {
        try (var out = new Output(Files.newOutputStream(path), BUFFER_BYTES)) {
          kryo.writeObject(out, fill(new HashMap<>()));
        }
      }
      default -> {
        try (EmbeddedStorageManager storage = EmbeddedStorage.start(path)) {
          storage.setRoot(fill(new HashMap<>()));
          storage.storeRoot();
        }
      }
    }
  }

  @Benchmark
  public long openAndReadOne() throws IOException {
    switch (store) {
      case "loam" -> {
        try (Store opened = Store.open(path)) {
          return readOne(HeapLongLongMap.of(Heap.of(opened), "map"));
        }
      }
      case "kryo" -> {
        try (var in = new Input(Files.newInputStream(path), BUFFER_BYTES)) {
          return readOne(kryo.readObject(in, HashMap.class));
        }
      }
      default -> {
        try (EmbeddedStorageManager storage = EmbeddedStorage.start(path)) {
          return readOne((Map<?, ?>) storage.root());
        }
      }
    }
  }

  private static Map<Long, Long> fill(Map<Long, Long> map) {
    for (long key = 0; key < COUNT; key++) {
      map.put(key, 3 * key);
    }
    return map;
  }

  private static long readOne(Map<?, ?> map) {
    if (!(map.get(COUNT / 2) instanceof Long value) || value != COUNT / 2 * 3) {
      throw new IllegalStateException("The map came back wrong.");
    }
    return value;
  }
}
