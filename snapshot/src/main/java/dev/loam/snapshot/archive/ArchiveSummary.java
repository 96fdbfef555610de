package dev.loam.snapshot.archive;

import java.util.List;

/** What an archive that was just written or imported holds. */
public final class ArchiveSummary {
  private final Manifest manifest;
  private final long sizeBytes;

  ArchiveSummary(Manifest manifest, long sizeBytes) {
    this.manifest = manifest;
    this.sizeBytes = sizeBytes;
  }

  /** Returns whether the archive is of a whole store, rather than of one snapshot. */
  public boolean isWholeStore() {
    return manifest.isWholeStore();
  }

  /** Returns whether the archive needs a base. */
  public boolean isIncremental() {
    return manifest.isIncremental();
  }

  /** Returns the names of the heaps. */
  public List<String> heapNames() {
    return manifest.content().heapNames();
  }

  /** Returns the number of snapshots, not counting those of the base. */
  public int snapshotCount() {
    return manifest.newSnapshots().size();
  }

  /** Returns the names of the logs. */
  public List<String> logNames() {
    return manifest.content().logNames();
  }

  /** Returns the size of the archive. */
  public long sizeBytes() {
    return sizeBytes;
  }
}
