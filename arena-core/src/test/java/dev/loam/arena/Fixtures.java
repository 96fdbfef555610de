package dev.loam.arena;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Tape;
import java.nio.file.Path;

/** What the core's tests have in common. */
public final class Fixtures {
  public static final long PAGE = 4096;
  public static final long MIB = 1 << 20;
  public static final ArenaName MAIN = new ArenaName("heap", "main");
  public static final ArenaName TAPE = new ArenaName("tape", "main");

  private Fixtures() {}

  public static Store open(Path path, CopyMode mode) {
    return Store.open(path, StoreOptions.defaults().withCopyMode(mode));
  }

  public static Store openReadOnly(Path path) {
    return Store.open(path, StoreOptions.defaults().withReadOnly(true));
  }

  public static Engine engine(Store store) {
    return Stores.engineOf(store);
  }

  /** Maps a paged arena, creating it if it is absent. */
  public static PagedArena paged(Store store, ArenaName name) {
    if (engine(store).find(name).isEmpty()) {
      engine(store).transact(tx -> tx.createPaged(name));
    }
    return engine(store).openPaged(name, 0, 0);
  }

  /** Maps a tape, creating it if it is absent. */
  public static Tape tape(Store store, ArenaName name) {
    if (engine(store).find(name).isEmpty()) {
      engine(store).transact(tx -> tx.createTape(name));
    }
    return engine(store).openTape(name, 1024 * MIB);
  }

  public static void commit(PagedArena arena) {
    arena.commit(tx -> {});
  }

  public static void assertSound(Store store) {
    assertThat(store.check().problems()).isEmpty();
  }
}
