package dev.loam.arena.support;

import static java.nio.file.StandardOpenOption.READ;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.Path;
import java.util.List;

/** Gives finished files their name, so that after a crash they are whole or absent. */
public final class Publishing {
  /** A rename or a link. */
  @FunctionalInterface
  public interface Naming {
    /** Makes the content appear under its name, in one step. */
    void run() throws IOException;
  }

  private Publishing() {}

  /**
   * Syncs the content, names it, and syncs the folder that has the name. Durable on return.
   *
   * @param content every file and folder that is to appear at {@code target}, children first
   */
  public static void publish(List<Path> content, Naming naming, Path target) throws IOException {
    for (Path path : content) {
      sync(path);
    }
    naming.run();
    sync(requireNonNull(target.toAbsolutePath().getParent()));
  }

  /** Syncs a file or a folder. */
  public static void sync(Path path) throws IOException {
    // An interrupt would close a plain FileChannel, and report a failure for a file that is there.
    try (var channel = AsynchronousFileChannel.open(path, READ)) {
      channel.force(true);
    }
  }
}
