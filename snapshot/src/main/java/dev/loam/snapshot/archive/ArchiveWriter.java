package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.loam.arena.Progress;
import dev.loam.arena.spi.Image;
import dev.loam.eventlog.spi.LogCapture;
import dev.loam.snapshot.archive.BaseArchive.OldHeap;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Writes the sections that a {@link Manifest} calls for, from a {@link StoreCapture}. */
final class ArchiveWriter {
  private final StoreCapture capture;
  private final Manifest manifest;
  private final FrameWriter frames;
  private final DataOutputStream out;
  private final Lineage lineage = new Lineage();
  private final Digests digests = new Digests();
  private final Set<SnapshotCatalog.Entry> newSnapshots;

  ArchiveWriter(StoreCapture capture, Manifest manifest, OutputStream target, Progress progress)
      throws IOException {
    this.capture = capture;
    this.manifest = manifest;
    this.newSnapshots = new HashSet<>(manifest.newSnapshots());
    long estimate = manifest.isIncremental() ? -1 : estimateBytes();
    this.frames =
        new FrameWriter(
            target,
            manifest.hasNotes(),
            (done, _) -> progress.advance(done, done < estimate ? estimate : -1));
    this.out = new DataOutputStream(frames);
  }

  /**
   * Estimates the archive's size. Pages that only snapshots hold are left out, as counting them
   * would mean reading them.
   */
  private long estimateBytes() {
    Inventory content = manifest.content();
    if (!manifest.isWholeStore()) {
      return capture.image(content.snapshots().getFirst()).sizeBytes();
    }
    return capture.logs().stream().mapToLong(log -> log.sizeBytes(log.firstNumber())).sum()
        + content.heapNames().stream()
            .mapToLong(name -> capture.heap(name).orElseThrow().sizeBytes())
            .sum();
  }

  /** Writes the whole archive, and returns its size. */
  long write(@Nullable BaseArchive base) throws IOException {
    manifest.write(frames);
    writeSnapshots();
    writeHeaps(base);
    for (LogCapture log : capture.logs()) {
      log.writeTo(frames, firstNewNumber(log));
      frames.endSection();
    }
    return frames.writtenBytes();
  }

  /**
   * Returns the first event to write. A log that does not continue the base archive's log is
   * written whole, to replace it.
   */
  private long firstNewNumber(LogCapture log) {
    return manifest
        .base()
        .log(log.name())
        .filter(old -> old.id().equals(log.id()))
        .map(old -> old.lastNumber() + 1)
        .filter(next -> next >= log.firstNumber() && next <= log.lastNumber() + 1)
        .orElse(log.firstNumber());
  }

  private void writeSnapshots() throws IOException {
    for (SnapshotCatalog.Entry snapshot : capture.inventory().snapshots()) {
      if (newSnapshots.contains(snapshot)) {
        Image image = capture.image(snapshot);
        Optional<SnapshotCatalog.Entry> origin = lineage.originOf(snapshot);
        if (origin.isPresent()) {
          writeChanges(image, origin.get());
        } else {
          start(BlockSection.FROM_ZEROS, image);
          BlockSection.forEachUsed(image, this::writeBlock);
        }
        end();
      }
      lineage.add(snapshot);
    }
  }

  private void writeHeaps(@Nullable BaseArchive base) throws IOException {
    Map<String, Inventory.HeapItem> heaps =
        manifest.content().heaps().stream().collect(toMap(Inventory.HeapItem::name, heap -> heap));
    var oldNames = new HashSet<>(manifest.base().heapNames());
    for (String name : manifest.heapNames()) {
      OldHeap old = oldNames.contains(name) ? requireNonNull(base).heap(name) : null;
      Inventory.HeapItem heap = heaps.get(name);
      if (heap != null) {
        writeHeap(capture.heap(name).orElseThrow(), lineage.originOf(heap), old);
      }
      if (old != null) {
        out.write(old.finish());
        frames.endSection();
      }
    }
  }

  private void writeHeap(Image image, Optional<SnapshotCatalog.Entry> origin, @Nullable OldHeap old)
      throws IOException {
    // The base archive's heap is likely to differ less than any snapshot that the base also had.
    if (old != null && origin.filter(newSnapshots::contains).isEmpty()) {
      writeChanges(image, old);
    } else if (origin.isPresent()) {
      writeChanges(image, origin.get());
      BlockSection.forEachUsed(image, this::writeDigest);
    } else {
      start(BlockSection.FROM_ZEROS, image);
      BlockSection.forEachUsed(
          image,
          (index, block) -> {
            writeBlock(index, block);
            writeDigest(index, block);
          });
    }
    end();
  }

  private void writeChanges(Image image, SnapshotCatalog.Entry origin) throws IOException {
    out.writeByte(BlockSection.FROM_SNAPSHOT);
    ArchiveFields.writeId(out, origin.label().id());
    out.writeLong(image.sizeBytes());
    BlockSection.forEachChanged(image, capture.image(origin), this::writeBlock);
  }

  private void writeChanges(Image image, OldHeap old) throws IOException {
    start(BlockSection.FROM_BASE_HEAP, image);
    BlockSection.forEachUsed(
        image,
        (index, block) -> {
          clearBefore(index, old);
          byte[] digest = writeDigest(index, block);
          if (old.index() != index || !old.hasDigest(digest)) {
            writeBlock(index, block);
          }
          if (old.index() == index) {
            old.advance();
          }
        });
    clearBefore(OldHeap.NO_INDEX, old);
  }

  private void clearBefore(int index, OldHeap old) throws IOException {
    for (; old.index() < index; old.advance()) {
      writeRecord(BlockSection.ZEROS, old.index());
    }
  }

  private void start(int origin, Image image) throws IOException {
    out.writeByte(origin);
    out.writeLong(image.sizeBytes());
  }

  private void writeBlock(int index, byte[] block) throws IOException {
    if (BlockSection.isZeros(block)) {
      writeRecord(BlockSection.ZEROS, index);
    } else {
      writeRecord(BlockSection.DATA, index);
      out.write(block);
    }
  }

  private byte[] writeDigest(int index, byte[] block) throws IOException {
    byte[] digest = digests.digestOf(block);
    writeRecord(BlockSection.DIGEST, index);
    out.write(digest);
    return digest;
  }

  private void writeRecord(int tag, int index) throws IOException {
    out.writeByte(tag);
    out.writeInt(index);
  }

  private void end() throws IOException {
    out.writeByte(BlockSection.END);
    frames.endSection();
  }
}
