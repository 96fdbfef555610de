package dev.loam.snapshot.archive;

import static java.util.stream.Collectors.toMap;

import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.spi.StagedLog;
import dev.loam.snapshot.internal.Label;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/**
 * Reads the sections that follow a {@link Manifest} into temporary arenas, which an {@link
 * Installer} then puts in place.
 */
final class ArchiveReader {
  private final FrameReader frames;
  private final Manifest manifest;
  private final Store store;
  private final Fit fit;
  private final Staging staging;
  private final Installer installer;

  /** The snapshots that a section may start from: the base's, and those staged so far. */
  private final Map<UUID, ArenaName> origins = new HashMap<>();

  private ArchiveReader(
      FrameReader frames,
      Manifest manifest,
      Store store,
      Fit fit,
      Staging staging,
      Installer installer) {
    this.frames = frames;
    this.manifest = manifest;
    this.store = store;
    this.fit = fit;
    this.staging = staging;
    this.installer = installer;
  }

  static ArchiveSummary read(FrameReader frames, Manifest manifest, Store store)
      throws IOException {
    Engine engine = Stores.engineOf(store);
    engine.ensureWritable();
    try (var fit = new Fit(store, manifest, frames.name());
        var staging = new Staging(engine);
        var installer = new Installer(store, manifest, fit)) {
      fit.lookAtOpenHeaps();
      fit.checkArenas();
      fit.checkLogs();
      var reader = new ArchiveReader(frames, manifest, store, fit, staging, installer);
      reader.stageSnapshots();
      reader.stageHeaps();
      reader.stageLogs();
      frames.endArchive();
      installer.install();
    } catch (EOFException _) {
      throw frames.damaged("a section ends early");
    }
    return new ArchiveSummary(manifest, frames.readBytes());
  }

  private void stageSnapshots() throws IOException {
    for (SnapshotCatalog.Entry old : manifest.base().snapshots()) {
      if (fit.holds(old)) {
        origins.put(old.label().id(), old.name().arena());
      }
    }
    for (SnapshotCatalog.Entry snapshot : manifest.newSnapshots()) {
      Label label = snapshot.label();
      ArenaName staged = stage(Optional.empty(), label.encode());
      frames.require(
          label.isDamaged() || lastEventOf(staged) == label.lastEvent(),
          "a snapshot does not match its label");
      origins.put(label.id(), staged);
      installer.addSnapshot(snapshot, staged);
    }
  }

  private void stageHeaps() throws IOException {
    Map<String, Inventory.HeapItem> heaps =
        manifest.content().heaps().stream().collect(toMap(Inventory.HeapItem::name, heap -> heap));
    var oldNames = new HashSet<>(manifest.base().heapNames());
    for (String name : manifest.heapNames()) {
      Inventory.HeapItem heap = heaps.get(name);
      if (heap != null) {
        Optional<ArenaName> old =
            Optional.of(name).filter(oldNames::contains).map(Heaps::arenaName);
        installer.addHeap(name, stage(old, heap.parent().map(Label::encode).orElse(new byte[0])));
      }
      if (oldNames.contains(name)) {
        byte[] fingerprint = new byte[Digests.FINGERPRINT_BYTES];
        new DataInputStream(frames).readFully(fingerprint);
        frames.endSection();
        fit.checkFingerprint(name, fingerprint);
      }
    }
  }

  private void stageLogs() throws IOException {
    for (Inventory.LogItem log : manifest.content().logs()) {
      StagedLog staged = StagedLog.read(store, frames);
      installer.addLog(log.name(), staged);
      frames.endSection();
      frames.require(
          staged.id().equals(log.id()) && staged.lastNumber() == log.lastNumber(),
          "a log does not match the manifest");
    }
  }

  private ArenaName stage(Optional<ArenaName> oldHeap, byte[] label) throws IOException {
    var blocks = new BlockReader(frames);
    Optional<ArenaName> origin =
        switch (blocks.origin) {
          case BlockSection.FROM_SNAPSHOT -> Optional.ofNullable(origins.get(blocks.originId));
          case BlockSection.FROM_BASE_HEAP -> oldHeap;
          default -> Optional.empty();
        };
    frames.require(
        origin.isPresent() || blocks.origin == BlockSection.FROM_ZEROS, "an origin is missing");
    MemorySegment block = MemorySegment.ofArray(blocks.block);
    try (Staging.StagedHeap staged = staging.start(origin, blocks.sizeBytes)) {
      while (blocks.next()) {
        if (blocks.tag == BlockSection.DATA) {
          staged.write(blocks.offset(), block);
        } else if (blocks.tag == BlockSection.ZEROS) {
          staged.clear(blocks.offset());
        }
      }
      return staged.finish(label);
    }
  }

  private long lastEventOf(ArenaName staged) {
    try (Image image = Stores.engineOf(store).pin(staged)) {
      return Heaps.lastEvent(store, image);
    }
  }
}
