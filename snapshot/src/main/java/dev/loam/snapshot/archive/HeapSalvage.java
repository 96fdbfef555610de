package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.snapshot.internal.Label;
import dev.loam.snapshot.internal.SnapshotCatalog;
import dev.loam.snapshot.internal.SnapshotName;
import java.lang.foreign.MemorySegment;
import java.time.Instant;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import java.util.UUID;
import java.util.function.Consumer;

/** Copies the pages of heaps and snapshots that pass their checksums, and keeps their sharing. */
final class HeapSalvage {
  /** An arena of the new store, with the indexes of the blocks that it lacks. */
  private record Copy(ArenaName arena, BitSet lost) {}

  private final StoreCapture capture;
  private final Engine target;
  private final Salvage report;
  private final Lineage lineage = new Lineage();
  private final Map<SnapshotCatalog.Entry, Copy> copies = new HashMap<>();
  private final Set<SnapshotName> takenNames = new HashSet<>();

  HeapSalvage(StoreCapture capture, Store target, Salvage report) {
    this.capture = capture;
    this.target = Stores.engineOf(target);
    this.report = report;
    capture.inventory().snapshots().forEach(snapshot -> takenNames.add(snapshot.name()));
  }

  void run() {
    try (var staging = new Staging(target)) {
      for (SnapshotCatalog.Entry snapshot : capture.inventory().snapshots()) {
        Copy copy = copy(staging, capture.image(snapshot), lineage.originOf(snapshot));
        SnapshotName name = snapshot.name();
        copies.put(snapshot, install(copy, name, name.arena(), name, snapshot.label().lastEvent()));
        lineage.add(snapshot);
      }
      for (Inventory.HeapItem heap : capture.inventory().heaps()) {
        Copy copy = copy(staging, capture.heap(heap.name()).orElseThrow(), lineage.originOf(heap));
        ArenaName arena = Heaps.arenaName(heap.name());
        install(copy, arena, arena, new SnapshotName(heap.name(), "heap"), 0);
      }
    }
  }

  private Copy copy(Staging staging, Image image, Optional<SnapshotCatalog.Entry> relative) {
    var wanted = new BitSet();
    Optional<Copy> origin =
        relative
            .filter(r -> succeeds(() -> image.forEachDifference(capture.image(r), in(wanted))))
            .map(r -> requireNonNull(copies.get(r)));
    if (origin.isPresent()) {
      wanted.or(origin.get().lost);
    } else if (!succeeds(() -> image.forEachRun(in(wanted)))) {
      // The index is damaged, so try every block to learn which can be read.
      in(wanted).accept(new ByteRange(0, image.sizeBytes()));
    }
    var lost = new BitSet();
    byte[] bytes = new byte[BlockSection.BYTES];
    MemorySegment block = MemorySegment.ofArray(bytes);
    try (Staging.StagedHeap staged = staging.start(origin.map(Copy::arena), image.sizeBytes())) {
      for (int index = wanted.nextSetBit(0); index >= 0; index = wanted.nextSetBit(index + 1)) {
        long offset = (long) index * BlockSection.BYTES;
        lost.set(index, !succeeds(() -> image.read(offset, block)));
        if (!lost.get(index) && !BlockSection.isZeros(bytes)) {
          staged.write(offset, block);
        } else if (origin.isPresent()) {
          staged.clear(offset);
        }
        report.addCopied(BlockSection.BYTES);
      }
      return new Copy(staged.finish(image.label()), lost);
    }
  }

  private static Consumer<ByteRange> in(BitSet blocks) {
    return run ->
        blocks.set(
            Math.toIntExact(run.offset() / BlockSection.BYTES),
            Math.toIntExact(Math.ceilDiv(run.end(), BlockSection.BYTES)));
  }

  private static boolean succeeds(Runnable reading) {
    try {
      reading.run();
      return true;
    } catch (StoreCorruptException _) {
      return false;
    }
  }

  /**
   * Gives a complete copy its original name. An incomplete one becomes a snapshot that is marked as
   * damaged, with a name derived from {@code near}.
   */
  private Copy install(Copy copy, Object what, ArenaName own, SnapshotName near, long lastEvent) {
    if (copy.lost.isEmpty()) {
      target.transact(change -> change.rename(copy.arena, own));
      report.addSaved(what);
      return new Copy(own, copy.lost);
    }
    String name =
        Salvage.freeName(
            near.name(), ".damaged", n -> !takenNames.add(new SnapshotName(near.heapName(), n)));
    var remains = new SnapshotName(near.heapName(), name);
    var label =
        new Label(UUID.randomUUID(), Label.NO_ID, Instant.now().toEpochMilli(), lastEvent, true);
    target.transact(
        change -> {
          change.setLabel(copy.arena, label.encode());
          change.rename(copy.arena, remains.arena());
        });
    report.addLoss(
        "The %s lost bytes %s. The rest, with zeros there, is in %s."
            .formatted(what, describe(copy.lost), remains));
    return new Copy(remains.arena(), copy.lost);
  }

  private static String describe(BitSet blocks) {
    var ranges = new StringJoiner(", ");
    for (int start = blocks.nextSetBit(0); start >= 0; ) {
      int end = blocks.nextClearBit(start);
      ranges.add(
          (long) start * BlockSection.BYTES + " to " + ((long) end * BlockSection.BYTES - 1));
      start = blocks.nextSetBit(end);
    }
    return ranges.toString();
  }
}
