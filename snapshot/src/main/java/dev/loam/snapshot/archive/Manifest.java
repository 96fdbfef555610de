package dev.loam.snapshot.archive;

import dev.loam.snapshot.internal.SnapshotCatalog;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.UUID;

/**
 * The first section of an archive. It determines the sections that follow:
 *
 * <ol>
 *   <li>the {@link BlockSection} of each of {@link #newSnapshots()};
 *   <li>for each of {@link #heapNames()}, its blocks if it is in the content, and then its old
 *       {@linkplain Digests fingerprint} if it is in the base;
 *   <li>the events of each log in the content.
 * </ol>
 *
 * @param isWholeStore false if the content is one snapshot
 * @param base what the importing store must hold already; empty in a full archive
 * @param notes about the content; they are written only if {@link #hasNotes()}
 */
record Manifest(
    UUID storeId,
    boolean isWholeStore,
    boolean isIncremental,
    Inventory content,
    Inventory base,
    MachineNotes notes) {
  /** Returns the snapshots that the base lacks. */
  List<SnapshotCatalog.Entry> newSnapshots() {
    return without(content, base);
  }

  /** Returns the snapshots that were deleted since the base. */
  List<SnapshotCatalog.Entry> deletedSnapshots() {
    return isWholeStore ? without(base, content) : List.of();
  }

  private static List<SnapshotCatalog.Entry> without(Inventory these, Inventory those) {
    var others = new HashSet<>(those.snapshots());
    return these.snapshots().stream().filter(entry -> !others.contains(entry)).toList();
  }

  /**
   * Returns the heaps of the content and of the base. They are sorted, so that every archive lists
   * them in the same order.
   */
  SortedSet<String> heapNames() {
    var names = new TreeSet<>(content.heapNames());
    names.addAll(base.heapNames());
    return names;
  }

  /** Returns the heaps that an import may change. */
  SortedSet<String> touchedHeapNames() {
    return isWholeStore
        ? heapNames()
        : new TreeSet<>(List.of(content.snapshots().getFirst().name().heapName()));
  }

  boolean hasNotes() {
    return !notes.equals(MachineNotes.NONE);
  }

  void write(FrameWriter frames) throws IOException {
    var out = new DataOutputStream(frames);
    ArchiveFields.writeId(out, storeId);
    out.writeBoolean(isWholeStore);
    out.writeBoolean(isIncremental);
    content.write(out);
    if (isIncremental) {
      base.write(out);
    }
    if (hasNotes()) {
      notes.write(out);
    }
    frames.endSection();
  }

  static Manifest read(FrameReader frames) throws IOException {
    var in = new DataInputStream(frames);
    try {
      UUID storeId = ArchiveFields.readId(in);
      boolean isWholeStore = in.readBoolean();
      boolean isIncremental = in.readBoolean();
      Inventory content = Inventory.read(frames, in);
      Inventory base = isIncremental ? Inventory.read(frames, in) : Inventory.EMPTY;
      MachineNotes notes = frames.hasNotes() ? MachineNotes.read(frames, in) : MachineNotes.NONE;
      frames.endSection();
      frames.require(
          isWholeStore || (isOneSnapshot(content) && (!isIncremental || isOneSnapshot(base))),
          "it should hold one snapshot");
      return new Manifest(storeId, isWholeStore, isIncremental, content, base, notes);
    } catch (EOFException _) {
      throw frames.damaged("its manifest ends early");
    }
  }

  private static boolean isOneSnapshot(Inventory inventory) {
    return !inventory.snapshots().isEmpty()
        && inventory.equals(Inventory.of(inventory.snapshots().getFirst()));
  }
}
