package dev.loam.nouns.vere;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import dev.loam.arena.support.Publishing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * A pier's {@code .urb} folder, built under another name. Vere deletes an epoch that looks
 * unfinished, so it must never see half an export.
 */
final class PartialPier implements AutoCloseable {
  private static final String PREFIX = ".urb-unfinished-";

  private final Path pier;
  private final boolean madePier;
  private final Path partial;
  private boolean isFinished;

  private PartialPier(Path pier, boolean madePier) throws IOException {
    this.pier = pier;
    this.madePier = madePier;
    partial = Files.createTempDirectory(pier, PREFIX); // Its mode is 700.
    Files.createDirectory(logFolder());
  }

  static PartialPier in(Path pier) throws IOException {
    if (Files.notExists(pier)) {
      return new PartialPier(Files.createDirectories(pier), true);
    }
    if (!Files.isDirectory(pier) || !isUnused(pier)) {
      throw new PierException(pier, "it exists already. Name a new or empty folder.");
    }
    return new PartialPier(pier, false);
  }

  /** Returns whether a folder is empty, apart from what a killed export left behind. */
  private static boolean isUnused(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.allMatch(entry -> String.valueOf(entry.getFileName()).startsWith(PREFIX));
    }
  }

  Path logFolder() {
    return partial.resolve(Pier.LOG_FOLDER);
  }

  /** Syncs every file and folder, and then gives the folder its name. */
  void finish() throws IOException {
    Path target = pier.resolve(Pier.STATE_FOLDER);
    Publishing.publish(
        childrenFirst(),
        () -> {
          Files.move(partial, target, ATOMIC_MOVE);
          isFinished = true;
        },
        target);
    if (madePier) {
      Publishing.sync(pier.resolve(".."));
    }
  }

  /** Removes the folder unless it was finished. */
  @Override
  public void close() throws IOException {
    if (isFinished) {
      return;
    }
    for (Path path : childrenFirst()) {
      Files.delete(path);
    }
    if (madePier) {
      Files.delete(pier);
    }
  }

  private List<Path> childrenFirst() throws IOException {
    try (Stream<Path> paths = Files.walk(partial)) {
      return paths.sorted(Comparator.reverseOrder()).toList();
    }
  }
}
