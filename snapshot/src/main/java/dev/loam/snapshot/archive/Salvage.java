package dev.loam.snapshot.archive;

import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Stores;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/**
 * Copies what is intact in a damaged store to a new one, and tells what was lost. The damaged store
 * is only read.
 *
 * <p>Whatever keeps its name is whole. A heap or a snapshot that lost pages becomes a snapshot that
 * {@linkplain dev.loam.snapshot.Snapshot#isDamaged() says so}, with zeros in their place and a name
 * that ends in {@code .damaged}. A log that lost events becomes one log for each intact run.
 */
public final class Salvage {
  private final List<String> saved = new ArrayList<>();
  private final List<String> losses = new ArrayList<>();
  private final Progress progress;
  private long copiedBytes;

  private Salvage(Progress progress) {
    this.progress = progress;
  }

  /** Does {@link #copy(Path, Path, Progress)} without reporting progress. */
  public static Salvage copy(Path damaged, Path target) throws IOException {
    return copy(damaged, target, Progress.NONE);
  }

  /**
   * Salvages a store. The new one appears complete and durable, or not at all.
   *
   * @throws dev.loam.arena.StoreException if {@code target} exists, or nothing can be read
   */
  public static Salvage copy(Path damaged, Path target, Progress progress) throws IOException {
    var report = new Salvage(progress);
    try (Store source = Stores.openDamaged(damaged, report.losses);
        StoreCapture capture = StoreCapture.ofStore(source)) {
      return NewStore.fill(
          target,
          store -> {
            new HeapSalvage(capture, store, report).run();
            new LogSalvage(capture, source, store, report).run();
            return report;
          });
    }
  }

  /** Returns the heaps, snapshots and logs that were copied whole, as in {@code heap "main"}. */
  public List<String> saved() {
    return List.copyOf(saved);
  }

  /** Returns a sentence for each loss, with the bytes or events, and where the rest was put. */
  public List<String> losses() {
    return List.copyOf(losses);
  }

  /** Returns whether nothing was lost. */
  public boolean isComplete() {
    return losses.isEmpty();
  }

  void addSaved(Object what) {
    saved.add(what.toString());
  }

  void addLoss(String sentence) {
    losses.add(sentence);
  }

  void addCopied(long sizeBytes) {
    copiedBytes += sizeBytes;
    progress.advance(copiedBytes, -1);
  }

  /** Returns {@code name} with a suffix, cut and numbered as needed to be a free name. */
  static String freeName(String name, String suffix, Predicate<String> isTaken) {
    for (int attempt = 1; ; attempt++) {
      String end = attempt == 1 ? suffix : suffix + "-" + attempt;
      int room = ArenaName.MAX_USER_CHARS - end.length();
      String candidate = name.substring(0, Math.min(name.length(), room)) + end;
      if (!isTaken.test(candidate)) {
        return candidate;
      }
    }
  }
}
