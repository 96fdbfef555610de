package dev.loam.cli.frame;

import static java.util.Objects.requireNonNull;

import dev.loam.arena.Store;
import dev.loam.snapshot.archive.WholeFile;
import java.io.BufferedOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Output that appears whole or not at all, and that its owner alone can read. It is a {@link
 * WholeFile} until {@link #finish()}. It never replaces a store. Standard output, pipes and the
 * likes of /dev/null cannot be renamed, and are written directly.
 */
public final class OutputFile implements AutoCloseable {
  private final OutputStream stream;
  private final @Nullable WholeFile file;

  private OutputFile(OutputStream stream, @Nullable WholeFile file) {
    this.stream = stream;
    this.file = file;
  }

  static OutputFile over(OutputStream stream) {
    return new OutputFile(stream, null);
  }

  /** Returns the file that output to a path replaces or creates, unless it goes to a stream. */
  public static Optional<Path> targetOf(Path path) throws IOException {
    if (Terminal.isStandard(path)) {
      return Optional.empty();
    }
    if (!Files.exists(path)) {
      Path folder = folderOf(path.toAbsolutePath());
      if (!Files.isDirectory(folder)) {
        throw new CommandException(path + ": its folder does not exist.");
      }
      if (!Files.isWritable(folder)) {
        throw new AccessDeniedException(path.toString());
      }
      return Optional.of(path.toAbsolutePath());
    }
    if (Files.isDirectory(path)) {
      throw new CommandException(path + ": it is a folder; name a file.");
    }
    if (BlockDevices.includes(path)) {
      throw new CommandException(path + ": it is a block device; name a file.");
    }
    if (!Files.isRegularFile(path)) {
      return Optional.empty();
    }
    if (Store.isStore(path)) {
      throw new CommandException(
          path + ": it holds a store, which the output would destroy. Name another file.");
    }
    return Optional.of(path.toRealPath());
  }

  static OutputFile at(Path path) throws IOException {
    Path target = targetOf(path).orElse(null);
    return target == null
        ? over(buffer(new FileOutputStream(path.toFile())))
        : beside(target, path);
  }

  private static OutputFile beside(Path target, Path asGiven) throws IOException {
    try {
      WholeFile file = WholeFile.at(target);
      return new OutputFile(buffer(file.stream()), file);
    } catch (AccessDeniedException _) {
      throw new AccessDeniedException(asGiven.toString());
    }
  }

  private static Path folderOf(Path absolute) {
    return requireNonNull(absolute.getParent());
  }

  private static OutputStream buffer(OutputStream stream) {
    return new BufferedOutputStream(stream, Terminal.BUFFER_BYTES);
  }

  /** Returns the buffered stream to write to. Closing it is harmless. */
  public OutputStream stream() {
    return stream;
  }

  /** Puts the file in its place. Durable on return. */
  public void finish() throws IOException {
    stream.close();
    if (file != null) {
      file.finish();
    }
  }

  /** Throws the output away unless it was finished. */
  @Override
  public void close() throws IOException {
    try (file) {
      stream.close();
    }
  }
}
