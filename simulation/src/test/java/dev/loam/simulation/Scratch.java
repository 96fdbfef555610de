package dev.loam.simulation;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.stream.Stream;

/** A temporary folder, in memory where the machine has room there, so that syncs cost nothing. */
public final class Scratch implements AutoCloseable {
  private static final Path MEMORY = Path.of("/dev/shm");
  private static final long LEAST_ROOM_BYTES = 512 << 20;

  private final Path folder;

  public Scratch() {
    try {
      folder =
          Files.isWritable(MEMORY) && MEMORY.toFile().getUsableSpace() > LEAST_ROOM_BYTES
              ? Files.createTempDirectory(MEMORY, "loam-")
              : Files.createTempDirectory("loam-");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Path resolve(String name) {
    return folder.resolve(name);
  }

  @Override
  public void close() {
    delete(folder);
  }

  /** Makes a folder exist and hold nothing. */
  public static void empty(Path folder) {
    folder.toFile().mkdirs();
    try (Stream<Path> entries = Files.list(folder)) {
      entries.forEach(Scratch::delete);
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
