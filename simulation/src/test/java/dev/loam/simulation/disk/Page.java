package dev.loam.simulation.disk;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * One page of a file: what the disk is sure to hold, what it may hold instead, and what the page
 * cache shows. Immutable, and so are its arrays.
 */
final class Page {
  static final int BYTES = 4096;
  static final int SECTOR_BYTES = 512;
  static final byte[] ZERO_BYTES = new byte[BYTES];
  static final Page ZERO = clean(ZERO_BYTES);

  private final byte[] durable;
  private final List<byte[]> unsynced;
  private final byte[] cached;

  private Page(byte[] durable, List<byte[]> unsynced, byte[] cached) {
    this.durable = durable;
    this.unsynced = unsynced;
    this.cached = cached;
  }

  static Page clean(byte[] content) {
    return new Page(content, List.of(), content);
  }

  byte[] cached() {
    return cached;
  }

  boolean isDirty() {
    return !unsynced.isEmpty();
  }

  /** Returns whether the cache shows bytes that no sync will ever write. */
  boolean isStale() {
    return !isDirty() && !Arrays.equals(durable, cached);
  }

  boolean showsZeros() {
    return Arrays.equals(cached, ZERO_BYTES);
  }

  Page written(byte[] content) {
    var versions = new ArrayList<>(unsynced);
    versions.add(content);
    return new Page(durable, versions, content);
  }

  Page synced() {
    return isDirty() ? clean(cached) : this;
  }

  /** After a failed writeback, Linux keeps the page's content and calls it clean. */
  Page failedToSync(Luck luck, long offset) {
    return new Page(onDisk(luck, offset), List.of(), cached);
  }

  /** Returns what a power cut leaves: each sector as it was at some moment since its last sync. */
  byte[] onDisk(Luck luck, long offset) {
    if (!isDirty()) {
      return durable;
    }
    byte[] content = durable.clone();
    for (int at = 0; at < BYTES; at += SECTOR_BYTES) {
      int version = luck.versionOfSector(offset + at, unsynced.size());
      if (version > 0) {
        System.arraycopy(unsynced.get(version - 1), at, content, at, SECTOR_BYTES);
      }
    }
    return content;
  }
}
