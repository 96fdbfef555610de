package dev.loam.bench.rivals;

import dev.loam.arena.CopyMode;
import dev.loam.arena.StoreOptions;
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

  /** Opens a store by name, loading it unless an earlier fork has. */
  static Values open(String name) throws IOException {
    Path folder = Workspace.folder(isLoam(name) ? "loam" : name);
    Values values =
        switch (name) {
          case "bare" -> new BareFile(folder);
          case "lmdb" -> new LmdbValues(folder);
          case "rocksdb" -> new RocksValues(folder);
          case "mvstore" -> new MvValues(folder);
          default -> new LoamValues(folder, optionsOf(name), name.equals("stores"));
        };
    Path marker = folder.resolve("loaded");
    if (!name.equals("bare") && !Files.exists(marker)) {
      values.loadAll(Workspace.VALUE_COUNT);
      Files.createFile(marker);
    }
    return values;
  }

  /** Returns whether a name is "loam", "stores" for Loam with plain stores, or a copy mode. */
  private static boolean isLoam(String name) {
    return name.equals("loam") || name.equals("stores") || isMode(name);
  }

  private static boolean isMode(String name) {
    return Character.isUpperCase(name.charAt(0));
  }

  private static StoreOptions optionsOf(String name) {
    StoreOptions defaults = StoreOptions.defaults();
    return isMode(name) ? defaults.withCopyMode(CopyMode.valueOf(name)) : defaults;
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
