package dev.loam.bench.rivals;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.random.RandomGenerator;

/** Where the benchmarks keep their files, and the values that they store. */
public final class Workspace {
  public static final String FOLDER_PROPERTY = "loam.bench.folder";
  public static final String COUNT_PROPERTY = "loam.bench.values";
  public static final int VALUE_BYTES = 128;
  public static final int VALUE_COUNT = Integer.getInteger(COUNT_PROPERTY, 4_000_000);

  public static final long STATE_BYTES = (long) VALUE_COUNT * VALUE_BYTES;

  /** How many text keys the maps hold: a million at full size. */
  public static final int KEY_COUNT = VALUE_COUNT / 4;

  private Workspace() {}

  /** Returns the flags that give another JVM the same workspace and {@link Selection}. */
  public static List<String> flags() {
    return System.getProperties().stringPropertyNames().stream()
        .filter(name -> name.startsWith("loam.bench."))
        .map(name -> "-D" + name + "=" + System.getProperty(name))
        .toList();
  }

  /** Returns a folder that lasts until its suite ends, so that forks can share loaded data. */
  public static Path folder(String name) {
    try {
      return Files.createDirectories(Path.of(System.getProperty(FOLDER_PROPERTY), name));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static Path emptyFolder(String name) {
    delete(folder(name));
    return folder(name);
  }

  /** Returns a value of random bytes, which nothing can compress or skip as unchanged. */
  public static byte[] refill(byte[] value, RandomGenerator random) {
    random.nextBytes(value);
    return value;
  }

  public static void delete(Path folder) {
    try (var paths = Files.walk(folder)) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
