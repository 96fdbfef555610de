package dev.loam.snapshot.archive;

import static java.nio.file.StandardOpenOption.READ;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/** Files that are written beside their place, and get their name when they are complete. */
final class PartialFiles {
  static final String PREFIX = ".loam-";

  private PartialFiles() {}

  static Path folderOf(Path file) {
    return requireNonNull(file.toAbsolutePath().getParent());
  }

  /** Gives a finished file a name that is free. Durable on return. */
  static void publish(Path partial, Path file) throws IOException {
    sync(partial);
    Files.move(partial, file);
    sync(folderOf(file));
  }

  private static void sync(Path path) throws IOException {
    // An interrupt would close a plain FileChannel, and report a failure for a file that is there.
    try (var channel = AsynchronousFileChannel.open(path, READ)) {
      channel.force(true);
    }
  }
}
