package dev.loam.arena.internal.device;

import dev.loam.arena.internal.os.OsFile;
import java.io.IOException;
import java.nio.file.Path;

/** Tells whether an open file is still the one that its path leads to. */
final class FileIdentity {
  /** What has become of the file. One that was only moved is {@code PRESENT}. */
  enum Fate {
    PRESENT,
    DELETED,
    REPLACED
  }

  private final OsFile file;

  /**
   * The path with symbolic links resolved, since pointing a link elsewhere does the file no harm.
   */
  private final Path realPath;

  FileIdentity(OsFile file) {
    this.file = file;
    this.realPath = realPathOf(file.path());
  }

  Fate fate() {
    OsFile.Status mine = file.status();
    if (!mine.isRegular() || file.isNameless()) {
      return Fate.PRESENT;
    }
    OsFile.Status named = OsFile.statusOf(realPath);
    if (named != null && !named.isSameFile(mine)) {
      return Fate.REPLACED;
    }
    return named == null && mine.linkCount() == 0 ? Fate.DELETED : Fate.PRESENT;
  }

  /** Returns a path by which the file can be read for as long as it is open. */
  String rescuePath() {
    return "/proc/%d/fd/%d".formatted(ProcessHandle.current().pid(), file.fd());
  }

  private static Path realPathOf(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException goneAlready) {
      return path.toAbsolutePath();
    }
  }
}
