package dev.loam.arena.internal.device;

import dev.loam.arena.internal.os.OsException;
import java.util.List;

/**
 * Disk space that a store holds only to give it up when the disk is full. Even an overwrite needs
 * space in a file that shares its blocks with a copy, or is itself a sparse copy. Without ballast,
 * such a store could neither be opened nor record a deletion. The ballast lies in the unused end of
 * a device's first slot.
 */
public final class Ballast {
  private static final int FIRST_BLOCK = 144;
  private static final int BLOCK_COUNT = Places.SLOT_BLOCKS - FIRST_BLOCK;

  private final Volume volume;
  private boolean isHeld;

  Ballast(Volume volume) {
    this.volume = volume;
  }

  /**
   * Frees the ballast and allocates it again if there is room, since a copy of the file may share
   * the old blocks.
   */
  public synchronized void renew() {
    if (isHeld || !holders().stream().allMatch(Ballast::hasRoom)) {
      return;
    }
    drop();
    try {
      holders().forEach(unit -> volume.allocate(Places.of(unit.index(), FIRST_BLOCK), BLOCK_COUNT));
      isHeld = true;
    } catch (OsException e) {
      if (!e.isFull()) {
        throw e;
      }
    }
  }

  /**
   * Runs a write that is safe to repeat. If the disk is full, frees the ballast and runs it again.
   */
  public void evenIfFull(Runnable write) {
    try {
      write.run();
    } catch (OsException e) {
      if (!e.isFull() || volume.failure() != null || holders().isEmpty()) {
        throw e;
      }
      drop();
      holders().forEach(volume::sync); // btrfs reuses freed space only after a sync.
      write.run();
    }
  }

  private synchronized void drop() {
    isHeld = false;
    holders().forEach(unit -> volume.discard(Places.of(unit.index(), FIRST_BLOCK), BLOCK_COUNT));
  }

  private List<Volume.Unit> holders() {
    return volume.units().stream().filter(unit -> unit.device().needsBallast()).toList();
  }

  private static boolean hasRoom(Volume.Unit unit) {
    return unit.device().file().fileSystem().freeBytes() >= 2L * Places.SLOT_BYTES;
  }
}
