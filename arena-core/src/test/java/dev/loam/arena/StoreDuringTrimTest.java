package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.internal.device.Device;
import dev.loam.arena.internal.device.DeviceOpener;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Stores;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.function.LongUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The fault handler takes slots and lengthens the file whenever it likes. So the free slots that
 * the store has just seen at the file's end may be in use by the time that it shortens the file.
 */
class StoreDuringTrimTest {
  private static final int WINDOW_COUNT = 32;

  @TempDir Path folder;
  private LongUnaryOperator onLook = length -> length;
  private int lookCount;

  @Test
  void shorteningTheFileCutsNoUncommittedPageOff() {
    var options = StoreOptions.defaults().withCopyMode(CopyMode.IMMEDIATE);
    try (Store store = Stores.storeOf(Opener.open(folder.resolve("s.loam"), options, this::open))) {
      PagedArena arena = Fixtures.paged(store, MAIN);
      arena.grow(WINDOW_COUNT * MIB);
      Fixtures.commit(arena);
      long late = WINDOW_COUNT * MIB - PAGE;

      onLook =
          length -> {
            if (++lookCount == 1) {
              for (long window = 0; window < WINDOW_COUNT; window++) {
                arena.memory().set(JAVA_LONG, window * MIB, 1); // The file ends early in a slot.
              }
              return length + 100 * MIB; // As if it had looked just before those stores.
            } else if (lookCount == 2) {
              arena.memory().set(JAVA_LONG, late, 2);
            }
            return length;
          };
      store.compact();
      onLook = length -> length;
      Fixtures.commit(arena);

      assertThat(lookCount).isGreaterThan(1);
      assertThat(arena.memory().get(JAVA_LONG, late)).isEqualTo(2);
      Fixtures.assertSound(store);
    }
  }

  private Device open(Path path, OsFile.Access access) {
    Device real = DeviceOpener.SYSTEM.open(path, access);
    return (Device)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Device.class},
            (_, method, arguments) -> {
              if (method.getName().equals("lengthBytes") && isTrimming()) {
                return onLook.applyAsLong(real.lengthBytes());
              }
              try {
                return method.invoke(real, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }

  private static boolean isTrimming() {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals("trim")));
  }
}
