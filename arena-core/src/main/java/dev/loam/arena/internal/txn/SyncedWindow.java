package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.Scratchpad;

/**
 * The first bytes of a tape's window, which no record names yet. They were checksummed and synced
 * ahead of their transaction, so that it has only to record them.
 */
public final class SyncedWindow {
  final long slot;
  final int sizeBytes;
  final int[] checksums;

  /** Reads the window, which needs no turn. The caller must then sync its device. */
  public SyncedWindow(Volume volume, long slot, int sizeBytes) {
    this.slot = slot;
    this.sizeBytes = sizeBytes;
    this.checksums = new int[Math.ceilDiv(sizeBytes, BLOCK_BYTES)];
    try (Scratchpad pad = Scratchpad.borrow()) {
      for (int first = 0; first < checksums.length; first += Scratchpad.BLOCKS) {
        int count = Math.min(Scratchpad.BLOCKS, checksums.length - first);
        volume.read(slot + first, pad.bytes().asSlice(0, Places.bytes(count)));
        for (int i = 0; i < count; i++) {
          int pageBytes = Math.min(BLOCK_BYTES, sizeBytes - (first + i) * BLOCK_BYTES);
          checksums[first + i] = pad.crc(i * BLOCK_BYTES, pageBytes);
        }
      }
    }
  }
}
