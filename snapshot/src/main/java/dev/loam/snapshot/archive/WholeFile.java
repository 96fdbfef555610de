package dev.loam.snapshot.archive;

import dev.loam.arena.spi.PartialFile;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Writes a tool's output as {@link Export} writes an archive: it appears whole and durable, with
 * the mode 600, or not at all. Until then it has no name, so a kill leaves nothing behind, if the
 * file system can do that. One thread at a time uses it.
 */
public final class WholeFile implements AutoCloseable {
  private final PartialFile partial;
  private final OutputStream stream;

  private WholeFile(PartialFile partial) throws IOException {
    this.partial = partial;
    this.stream = Files.newOutputStream(partial.content());
  }

  /** Starts a file that is to be created at {@code path}, or to replace the one there. */
  public static WholeFile at(Path path) throws IOException {
    PartialFile partial = PartialFile.of(path);
    try {
      return new WholeFile(partial);
    } catch (IOException e) {
      partial.close();
      throw e;
    }
  }

  /** Returns the stream to write to, which has no buffer. Closing it is harmless. */
  public OutputStream stream() {
    return stream;
  }

  /** Closes the stream, and puts the file in its place. Durable on return. */
  public void finish() throws IOException {
    stream.close();
    partial.publish(true);
  }

  /** Throws the output away unless it was finished. */
  @Override
  public void close() throws IOException {
    try (partial) {
      stream.close();
    }
  }
}
