package dev.loam.arena.spi;

import static java.util.Objects.requireNonNull;

import dev.loam.arena.Store;
import dev.loam.arena.internal.engine.Opener;
import java.lang.reflect.Field;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Converts between a {@link Store} and its {@link Engine}, which the public API hides. */
public final class Stores {
  /**
   * Looked up on first use. A static initialiser that ran out of stack would leave this class
   * unusable.
   */
  private static volatile @Nullable Field engineField;

  private Stores() {}

  /** Returns the engine behind a store. */
  public static Engine engineOf(Store store) {
    requireNonNull(store, "store");
    try {
      Field field = engineField;
      if (field == null) {
        Headroom.ensure();
        field = Store.class.getDeclaredField("engine");
        field.setAccessible(true);
        engineField = field;
      }
      return (Engine) requireNonNull(field.get(store));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }

  /** Puts an engine behind a store. */
  public static Store storeOf(Engine engine) {
    try {
      var constructor = Store.class.getDeclaredConstructor(Engine.class);
      constructor.setAccessible(true);
      return constructor.newInstance(engine);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }

  /**
   * Opens a store read-only for salvage, going on past a damaged journal or a short file. What was
   * passed over is added to {@code losses}; reading a damaged page still throws.
   */
  public static Store openDamaged(Path path, List<String> losses) {
    return storeOf(
        Opener.openDamaged(path, damage -> losses.add(String.valueOf(damage.getMessage()))));
  }
}
