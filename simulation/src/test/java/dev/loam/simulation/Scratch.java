package dev.loam.simulation;

import dev.loam.testing.Folders;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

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
    Folders.delete(folder);
  }
}
