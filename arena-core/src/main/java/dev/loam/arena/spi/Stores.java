package dev.loam.arena.spi;

import static java.util.Objects.requireNonNull;

import dev.loam.arena.Store;
import dev.loam.arena.internal.engine.Opener;
import java.lang.invoke.MethodHandles;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The passage between a {@link Store} and its {@link Engine}, which the public API hides. */
public final class Stores {
  private static volatile @Nullable Function<Engine, Store> wrap;
  private static volatile @Nullable Function<Store, Engine> unwrap;

  private Stores() {}

  /** Called once, by {@link Store}'s initialiser. */
  public static void install(Function<Engine, Store> toStore, Function<Store, Engine> toEngine) {
    wrap = toStore;
    unwrap = toEngine;
  }

  /** Returns the engine behind a store. */
  public static Engine engineOf(Store store) {
    requireNonNull(store, "store");
    return requireNonNull(unwrap).apply(store);
  }

  /** Puts an engine behind a store. */
  public static Store storeOf(Engine engine) {
    try {
      MethodHandles.publicLookup().ensureInitialized(Store.class);
    } catch (IllegalAccessException e) {
      throw new AssertionError(e);
    }
    return requireNonNull(wrap).apply(engine);
  }

  /**
   * Opens a store read-only for salvage, going on past a damaged journal or a short file. What was
   * passed over is added to {@code losses}; reading a damaged page still throws.
   */
  public static Store openDamaged(Path path, List<String> losses) {
    return Opener.openDamaged(path, damage -> losses.add(String.valueOf(damage.getMessage())));
  }
}
