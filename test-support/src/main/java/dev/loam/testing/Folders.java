package dev.loam.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Cleans up where JUnit's {@code @TempDir} cannot, as in a jqwik property. */
public final class Folders {
  private Folders() {}

  /** Makes a folder exist and hold nothing. */
  public static void empty(Path folder) {
    folder.toFile().mkdirs();
    try (Stream<Path> entries = Files.list(folder)) {
      entries.forEach(Folders::delete);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Deletes a file, or a folder with all that it holds, if it is there. */
  public static void delete(Path path) {
    if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
      empty(path);
    }
    try {
      Files.deleteIfExists(path);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
