package dev.loam.arena.spi;

import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;

/** A file that the kernel removes when the process ends, unless it was given a name. */
public final class NamelessFile implements AutoCloseable {
  private final OsFile file;

  private NamelessFile(OsFile file) {
    this.file = file;
  }

  /** Makes one that its owner alone can read, unless the folder's file system cannot. */
  public static Optional<NamelessFile> in(Path folder) {
    try {
      return Optional.of(new NamelessFile(OsFile.open(folder, OsFile.Access.NAMELESS)));
    } catch (OsException _) {
      return Optional.empty();
    }
  }

  /** Returns a path by which this process can open it. */
  public Path path() {
    return file.pathOfDescriptor();
  }

  /** Gives it a name that is free, in its folder. */
  public void link(Path name) throws IOException {
    try {
      file.link(name);
    } catch (OsException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  @Override
  public void close() {
    file.close();
  }
}
