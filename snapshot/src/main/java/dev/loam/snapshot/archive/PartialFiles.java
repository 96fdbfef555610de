package dev.loam.snapshot.archive;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.attribute.PosixFilePermission.OWNER_READ;
import static java.nio.file.attribute.PosixFilePermission.OWNER_WRITE;
import static java.util.Objects.requireNonNull;

import dev.loam.arena.spi.NamelessFile;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.CopyOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import java.util.UUID;

/** Files that are written beside their place, and get their name when they are complete. */
final class PartialFiles {
  static final String PREFIX = ".loam-";

  private PartialFiles() {}

  static Path folderOf(Path file) {
    return requireNonNull(file.toAbsolutePath().getParent());
  }

  /** Fills a file with its content. */
  interface Writer<T> {
    T writeTo(OutputStream out) throws IOException;
  }

  /**
   * Writes a file that appears whole and durable, with the mode 600. Until then it has no name, so
   * a kill leaves nothing, if the file system can do that.
   */
  static <T> T write(Path file, boolean replaces, Writer<T> writer) throws IOException {
    Path folder = folderOf(file);
    Path partial = folder.resolve(PREFIX + UUID.randomUUID() + ".part");
    try (NamelessFile nameless = NamelessFile.in(folder).orElse(null)) {
      if (nameless == null) {
        Files.createFile(
            partial, PosixFilePermissions.asFileAttribute(Set.of(OWNER_READ, OWNER_WRITE)));
        partial.toFile().deleteOnExit(); // For Ctrl-C, after which nothing is closed.
      }
      Path content = nameless == null ? partial : nameless.path();
      T result;
      try (OutputStream out = Files.newOutputStream(content)) {
        result = writer.writeTo(out);
      }
      sync(content);
      boolean isLinked = nameless != null && Files.notExists(file, NOFOLLOW_LINKS);
      if (nameless != null) {
        nameless.link(isLinked ? file : partial);
      }
      if (!isLinked) {
        Files.move(partial, file, replaces ? new CopyOption[] {ATOMIC_MOVE} : new CopyOption[0]);
      }
      sync(folder);
      return result;
    } finally {
      Files.deleteIfExists(partial);
    }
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
