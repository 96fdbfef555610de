package dev.loam.arena.internal.os;

import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import dev.loam.arena.StoreException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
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
    boolean wasInterrupted = Thread.interrupted(); // JNA waits for ldconfig, and would swallow it.
    try {
      Native.getLastError();
      NativeLibrary.getProcess();
      loaded = true;
    } catch (Error e) { // JNA throws plain ones too.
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
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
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
