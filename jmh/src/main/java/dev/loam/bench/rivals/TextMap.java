package dev.loam.bench.rivals;

import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A durable map from text to bytes, which any number of threads may read and write at once. */
public interface TextMap extends AutoCloseable {
  /** The changes of one commit. */
  interface Batch {
    /** Copies the value, so that the caller may use the array again. */
    void put(String key, byte[] value);

    void remove(String key);
  }

  /** Makes the changes as one commit, which is durable on return. */
  void write(Consumer<Batch> changes);

  /** Returns a copy of a key's value. */
  byte @Nullable [] get(String key);

  /** Does {@link #get} in the way that would give several reads one state. */
  default byte @Nullable [] getInRead(String key) {
    return get(key);
  }

  /** Does {@link #get} in a view or a read transaction of its own. */
  default byte @Nullable [] getInView(String key) {
    return get(key);
  }

  /** Passes on copies of the values of up to {@code count} keys, in order from {@code first}. */
  void scan(String first, int count, Consumer<byte[]> values);

  @Override
  void close();

  /** Opens or creates a contender's map. Loam's two are "hash" and "sorted". */
  static TextMap open(String name, Path folder) {
    return switch (name) {
      case "hash" -> new LoamTextMap(folder, false);
      case "sorted" -> new LoamTextMap(folder, true);
      case "lmdb" -> new LmdbTextMap(folder);
      case "rocksdb" -> new RocksTextMap(folder);
      case "mvstore" -> new MvTextMap(folder);
      default -> throw new IllegalArgumentException("There is no contender " + name);
    };
  }
}
