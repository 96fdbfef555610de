package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;

import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Reads an archive that {@link Export} wrote into a store. Immutable. What it does depends on the
 * kind of archive:
 *
 * <ul>
 *   <li>A full archive of a store adds its heaps, snapshots and logs, and replaces none that hold
 *       anything.
 *   <li>An archive of one snapshot adds that snapshot. It also creates the snapshot's heap, if that
 *       is absent or empty.
 *   <li>An increment of a store needs this store to hold exactly what the earlier archive did. It
 *       makes this store equal to the exported one, deletions included.
 *   <li>An increment of a snapshot needs the snapshot that it was based on, and adds the later one.
 * </ul>
 *
 * <p>The archive is staged and verified to its end, and then installed in one transaction, so a
 * refusal changes nothing: {@link dev.loam.arena.StoreCorruptException} if it is cut or damaged,
 * {@link dev.loam.arena.StoreFormatException} if it is no archive or a newer Loam's, and {@link
 * dev.loam.arena.StoreException} if it does not fit the store. Open heaps and logs show the result.
 */
public final class Import {
  private final Source source;
  private final Progress progress;

  private Import(Source source, Progress progress) {
    this.source = source;
    this.progress = requireNonNull(progress, "progress");
  }

  /** Imports a file. */
  public static Import of(Path archive) {
    return new Import(Source.of(archive), Progress.NONE);
  }

  /** Imports a stream, which is read to its end and left open. Messages call it {@code name}. */
  public static Import of(InputStream archive, String name) {
    return new Import(Source.of(archive, name), Progress.NONE);
  }

  /** Reports the bytes read to {@code listener}. */
  public Import withProgress(Progress listener) {
    return new Import(source, listener);
  }

  /** Imports into an open store. Durable on return. */
  public ArchiveSummary into(Store store) throws IOException {
    try (InputStream in = source.open()) {
      var frames = new FrameReader(in, source.name(), progress);
      return ArchiveReader.read(frames, Manifest.read(frames), store);
    }
  }

  /** Imports into the store at a path. An absent one is created, and removed again on failure. */
  public ArchiveSummary into(Path path) throws IOException {
    try (InputStream in = source.open()) {
      var frames = new FrameReader(in, source.name(), progress);
      Manifest manifest = Manifest.read(frames);
      if (Files.notExists(path)) {
        return NewStore.fill(path, store -> ArchiveReader.read(frames, manifest, store));
      }
      try (Store store = Store.open(path, StoreOptions.defaults())) {
        return ArchiveReader.read(frames, manifest, store);
      }
    }
  }
}
