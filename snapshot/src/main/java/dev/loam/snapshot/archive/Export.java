package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;

import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.PartialFile;
import dev.loam.arena.spi.Stores;
import dev.loam.snapshot.internal.SnapshotCatalog;
import dev.loam.snapshot.internal.SnapshotName;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Writes a portable, checksummed archive for {@link Import}. Immutable.
 *
 * <p>The archive shows the last commits and the durable events of one instant. The store may be in
 * use meanwhile, and may be read-only. All that is read is verified, so a damaged store throws
 * {@link dev.loam.arena.StoreCorruptException}. Memory use does not grow with the data.
 */
public final class Export {
  private final Store store;
  private final @Nullable SnapshotName snapshot;
  private final @Nullable SnapshotName baseSnapshot;
  private final @Nullable Source baseArchive;
  private final Progress progress;
  private final boolean isCompressed;

  private Export(
      Store store,
      @Nullable SnapshotName snapshot,
      @Nullable SnapshotName baseSnapshot,
      @Nullable Source baseArchive,
      Progress progress,
      boolean isCompressed) {
    this.isCompressed = isCompressed;
    this.store = requireNonNull(store, "store");
    this.snapshot = snapshot;
    this.baseSnapshot = baseSnapshot;
    this.baseArchive = baseArchive;
    this.progress = requireNonNull(progress, "progress");
  }

  /** Exports a whole store: heaps, snapshots with their sharing, logs, positions and rules. */
  public static Export of(Store store) {
    return new Export(store, null, null, null, Progress.NONE, false);
  }

  /** Exports one snapshot. */
  public static Export ofSnapshot(Store store, String heapName, String name) {
    return new Export(store, new SnapshotName(heapName, name), null, null, Progress.NONE, false);
  }

  /**
   * Makes the export of a whole store an increment on an earlier archive of it, which may be an
   * increment itself. It reads that archive and the heaps, and writes only what changed.
   */
  public Export since(Path archive) {
    return since(Source.of(archive));
  }

  /** Like {@link #since(Path)}, with a stream that is left open. Messages call it {@code name}. */
  public Export since(InputStream archive, String name) {
    return since(Source.of(archive, name));
  }

  private Export since(Source archive) {
    if (snapshot != null) {
      throw new IllegalArgumentException(
          "The base of a snapshot's increment is another snapshot, not an archive.");
    }
    return new Export(store, null, null, archive, progress, isCompressed);
  }

  /** Makes the export of a snapshot an increment on another of its heap. It reads only changes. */
  public Export sinceSnapshot(String name) {
    if (snapshot == null) {
      throw new IllegalArgumentException(
          "The base of a whole store's increment is an archive, not a snapshot.");
    }
    if (snapshot.name().equals(name)) {
      throw new IllegalArgumentException("A snapshot cannot be its own base; name an earlier one.");
    }
    return new Export(
        store, snapshot, new SnapshotName(snapshot.heapName(), name), null, progress, isCompressed);
  }

  /** Reports the bytes written to {@code listener}. */
  public Export withProgress(Progress listener) {
    return new Export(store, snapshot, baseSnapshot, baseArchive, listener, isCompressed);
  }

  /** Compresses the archive with Zstandard. An import, and {@link #since}, notice that. */
  public Export withCompression(boolean value) {
    return new Export(store, snapshot, baseSnapshot, baseArchive, progress, value);
  }

  /**
   * Writes a new file, which its owner alone can read. It appears whole and durable, or not at all.
   *
   * @throws FileAlreadyExistsException if the name is taken; nothing is ever replaced
   */
  public ArchiveSummary writeTo(Path file) throws IOException {
    if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      throw new FileAlreadyExistsException(file.toString());
    }
    return writeWhole(file, false);
  }

  /**
   * Like {@link #writeTo(Path)}, but replaces an older file, in one step.
   *
   * @throws IllegalArgumentException if that file is a store
   */
  public ArchiveSummary writeOver(Path file) throws IOException {
    if (Files.isRegularFile(file) && Store.isStore(file)) {
      throw new IllegalArgumentException(
          file + ": it holds a store, which the archive would destroy. Name another file.");
    }
    return writeWhole(file, true);
  }

  private ArchiveSummary writeWhole(Path file, boolean replaces) throws IOException {
    try (PartialFile partial = PartialFile.of(file)) {
      ArchiveSummary result;
      try (OutputStream out = Files.newOutputStream(partial.content())) {
        result = writeTo(out);
      }
      partial.publish(replaces);
      return result;
    }
  }

  /** Writes to a stream, and flushes it without closing it. */
  public ArchiveSummary writeTo(OutputStream out) throws IOException {
    if (baseArchive == null) {
      return write(out, null);
    }
    try (InputStream in = baseArchive.open()) {
      var base = new BaseArchive(in, baseArchive.name());
      if (!base.manifest().isWholeStore() || !base.manifest().storeId().equals(store.id())) {
        throw new IllegalArgumentException(
            "%s is not an archive of the whole of %s. Name one that is, or make a full export."
                .formatted(baseArchive.name(), store.path()));
      }
      return write(out, base);
    }
  }

  private ArchiveSummary write(OutputStream out, @Nullable BaseArchive base) throws IOException {
    try (StoreCapture capture =
        snapshot == null
            ? StoreCapture.ofStore(store)
            : StoreCapture.ofSnapshots(store, this::snapshots)) {
      Manifest manifest = manifestOf(capture, base);
      if (isCompressed) {
        var packer = new Compression.Packer(out);
        try (var packed = new BufferedOutputStream(packer.open())) {
          new ArchiveWriter(capture, manifest, packed, progress).write(base);
        }
        return new ArchiveSummary(manifest, packer.sizeBytes());
      }
      var buffered = new BufferedOutputStream(out);
      long sizeBytes = new ArchiveWriter(capture, manifest, buffered, progress).write(base);
      buffered.flush();
      return new ArchiveSummary(manifest, sizeBytes);
    }
  }

  private List<SnapshotCatalog.Entry> snapshots() {
    Engine engine = Stores.engineOf(store);
    return Stream.of(baseSnapshot, snapshot)
        .filter(Objects::nonNull)
        .map(name -> SnapshotCatalog.require(engine, name))
        .toList();
  }

  private Manifest manifestOf(StoreCapture capture, @Nullable BaseArchive base) {
    Inventory captured = capture.inventory();
    MachineNotes notes = capture.notes();
    if (base != null) {
      return new Manifest(store.id(), true, true, captured, base.manifest().content(), notes);
    }
    if (baseSnapshot != null) {
      List<SnapshotCatalog.Entry> both = captured.snapshots();
      return new Manifest(
          store.id(),
          false,
          true,
          Inventory.of(both.getLast()),
          Inventory.of(both.getFirst()),
          notes);
    }
    return new Manifest(store.id(), snapshot == null, false, captured, Inventory.EMPTY, notes);
  }
}
