package dev.loam.arena.internal.journal;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.segment.SlotPool;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;

/**
 * The journal's supply of slots. Each is filled with zeros before its first use, and is then reused
 * again and again. So a record needs no new disk space, and syncing it changes no metadata of the
 * file system.
 */
final class JournalSlots {
  private final Volume volume;
  private final SlotPool pool;
  private final TreeSet<Long> idle = new TreeSet<>();

  JournalSlots(Volume volume, SlotPool pool) {
    this.volume = volume;
    this.pool = pool;
  }

  /** Returns a slot, or {@link Places#NONE} if there is no room for one. */
  long tryTake() {
    Long recycled = idle.pollFirst();
    if (recycled != null) {
      return recycled;
    }
    long place = Places.NONE;
    try {
      place = pool.takeForMetadata();
      volume.write(place, 0, NativeBuffer.ZEROS);
    } catch (OsException e) {
      if (!e.isFull()) {
        throw e;
      }
      if (place != Places.NONE) {
        pool.release(List.of(place));
      }
      return Places.NONE;
    }
    volume.sync(place, Places.SLOT_BLOCKS);
    return place;
  }

  /** Takes back slots, and keeps at most {@code keptCount} in all. */
  void recycle(List<Long> places, long keptCount) {
    idle.addAll(places);
    var surplus = new ArrayList<Long>();
    for (long place : idle) {
      if (keptCount-- <= 0 || volume.unit(Places.device(place)).isDraining()) {
        surplus.add(place);
      }
    }
    surplus.forEach(idle::remove);
    pool.release(surplus);
  }

  List<Long> idle() {
    return List.copyOf(idle);
  }
}
