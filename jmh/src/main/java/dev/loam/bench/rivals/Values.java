package dev.loam.bench.rivals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;

/** A durable map from the keys 0, 1, 2… to values of 128 bytes. */
public interface Values extends AutoCloseable {
  /** Copies a value in, as part of the next commit. */
  void put(long key, byte[] value);

  /** Makes the puts so far durable. */
  void commit();

  /** Puts a key that is higher than any before. */
  default void load(long key, byte[] value) {
    put(key, value);
  }

  @Override
  void close();

  /** Opens "loam" or "lmdb", loading it unless an earlier fork has. */
  static Values open(String name) throws IOException {
    Path folder = Workspace.folder(name);
    Values values = name.equals("lmdb") ? new LmdbValues(folder) : new LoamValues(folder);
    Path marker = folder.resolve("loaded");
    if (!Files.exists(marker)) {
      values.loadAll(Workspace.VALUE_COUNT);
      Files.createFile(marker);
    }
    return values;
  }

  default void loadAll(long count) {
    var random = new SplittableRandom(1);
    var value = new byte[Workspace.VALUE_BYTES];
    for (long key = 0; key < count; key++) {
      load(key, Workspace.refill(value, random));
      if (key % 500_000 == 499_999) {
        commit();
      }
    }
    commit();
  }
}
