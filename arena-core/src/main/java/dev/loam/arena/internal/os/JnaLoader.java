package dev.loam.arena.internal.os;

import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.Headroom;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Starts JNA, which unpacks a library of its own into a folder, loads it and deletes it. Hardened
 * machines and containers often have no temporary folder that allows this, so others are tried.
 */
final class JnaLoader {
  private static final String FOLDER_PROPERTY = "jna.tmpdir";

  private static boolean loaded;

  private JnaLoader() {}

  /** Loads JNA, from the folder of {@code store} as a last resort. */
  static synchronized void load(Path store) {
    if (loaded) {
      return;
    }
    String folder = System.getProperty(FOLDER_PROPERTY) == null ? findFolder(store) : null;
    if (folder != null) {
      System.setProperty(FOLDER_PROPERTY, folder);
    }
    try {
      onOwnThread(() -> Headroom.initialize(Native.class, NativeLibrary.class));
      loaded = true;
    } catch (Error e) { // JNA also throws plain Errors.
      if (e instanceof VirtualMachineError) {
        throw e;
      }
      throw new StoreException(
          ("JNA could not load its native library (%s). It needs a folder that is writable and not"
                  + " mounted noexec: name one with -D%s=FOLDER.")
              .formatted(e.getMessage(), FOLDER_PROPERTY),
          e);
    } finally {
      if (folder != null) {
        System.clearProperty(FOLDER_PROPERTY);
      }
    }
  }

  /**
   * Binds a class's native methods, and leaves nothing in JNA that refers to the class once they
   * are unbound.
   *
   * @param library one that is never unloaded, or null for those that the JVM is linked with
   */
  static void bind(Class<?> type, @Nullable String library, Map<String, ?> options) {
    var own = new HashMap<String, Object>(options);
    // JNA shares a library object among callers with equal options, so make these unique.
    own.put("owner", System.identityHashCode(type));
    onOwnThread(
        () -> {
          // Close the library at once, or JNA's cleaner thread would stay alive. The bound methods
          // still work afterwards.
          try (NativeLibrary opened =
              library == null
                  ? NativeLibrary.getProcess(own)
                  : NativeLibrary.getInstance(library, own)) {
            Native.register(type, opened);
            // JNA's map has the class as a weak key, but this value would keep the class reachable.
            Native.getLibraryOptions(type).values().remove(type);
          }
        });
  }

  /**
   * Runs a step on a new thread, to keep JNA off the caller's. JNA leaves thread-locals behind,
   * swallows interrupts, and starts a thread that would inherit the caller's context class loader.
   */
  private static void onOwnThread(Runnable step) {
    var failure = new AtomicReference<@Nullable Throwable>();
    Thread thread =
        Thread.ofPlatform()
            .name("loam-bind")
            .daemon()
            .inheritInheritableThreadLocals(false)
            .uncaughtExceptionHandler((_, thrown) -> failure.set(thrown))
            .unstarted(step);
    thread.setContextClassLoader(null);
    thread.start();
    boolean wasInterrupted = false;
    while (thread.isAlive()) {
      try {
        thread.join();
      } catch (InterruptedException e) {
        wasInterrupted = true;
      }
    }
    if (wasInterrupted) {
      Thread.currentThread().interrupt();
    }
    if (failure.get() instanceof Error error) {
      throw error;
    } else if (failure.get() instanceof RuntimeException exception) {
      throw exception;
    }
  }

  private static @Nullable String findFolder(Path store) {
    return Stream.of(
            System.getProperty("java.io.tmpdir"),
            "/dev/shm",
            "/var/tmp",
            System.getProperty("user.home"),
            store.toAbsolutePath().resolveSibling("").toString())
        .filter(JnaLoader::canRunCodeFrom)
        .findFirst()
        .orElse(null);
  }

  private static boolean canRunCodeFrom(String folder) {
    try {
      File probe = File.createTempFile(".loam-", null, new File(folder));
      boolean isExecutable = probe.setExecutable(true) && probe.canExecute();
      return probe.delete() && isExecutable;
    } catch (IOException notWritable) {
      return false;
    }
  }
}
