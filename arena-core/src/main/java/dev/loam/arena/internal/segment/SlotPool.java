package dev.loam.arena.internal.segment;

import static dev.loam.arena.internal.device.Places.SLOT_BLOCKS;
import static dev.loam.arena.internal.device.Places.SLOT_BYTES;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.device.Device;
import dev.loam.arena.internal.device.Numa;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.Platform;
import dev.loam.arena.internal.os.SlotMap;
import dev.loam.arena.internal.segment.Placement.Candidate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Hands out the slots of a writable store's devices, lowest first, and takes them back. The pool is
 * not stored on disk: at opening, a slot is free unless the address table or the journal uses it.
 */
public final class SlotPool implements AutoCloseable {
  /** Kept at the end of a block device, so that a full one can still record a deletion. */
  private static final int EMERGENCY_SLOTS = 3;

  /** A file grows by up to this many slots at once, since each new length costs a full sync. */
  private static final int MAX_GROWTH_SLOTS = 32;

  private final Volume volume;
  private final SlotMap map = new SlotMap();
  private final Map<Long, Integer> numaNodes = new HashMap<>();

  public SlotPool(Volume volume) {
    this.volume = volume;
    volume.units().forEach(this::attach);
  }

  /** Returns the map that the fault handler shares. */
  public SlotMap map() {
    return map;
  }

  /** Marks a new device's first slot, which holds its metadata, as used. */
  public void attach(Volume.Unit unit) {
    map.mark(unit.index(), 0, 1, true);
  }

  public void detach(Volume.Unit unit) {
    map.configure(unit.index(), -1, 0, 0);
    map.mark(unit.index(), 0, 1, false);
  }

  public void markUsed(long place, int slotCount) {
    map.mark(Places.device(place), Places.slot(place), slotCount, true);
  }

  /** Ranks the devices afresh, and returns those that take new data, best first. */
  public List<Volume.Unit> configure() {
    List<Volume.Unit> units = volume.units();
    var candidates = new ArrayList<Candidate>();
    for (Volume.Unit unit : units) {
      if (unit.isDraining()) {
        map.configure(unit.index(), unit.device().file().fd(), 0, 0);
      } else {
        candidates.add(units.size() == 1 ? new Candidate(0, 0, 0, 0) : candidateOf(unit));
      }
    }
    var ranked = new ArrayList<Volume.Unit>();
    for (Candidate candidate : Placement.rank(candidates, Platform.currentNumaNode())) {
      Volume.Unit unit = volume.unit(candidate.device());
      map.configure(unit.index(), unit.device().file().fd(), limitOf(unit), ranked.size());
      ranked.add(unit);
    }
    return ranked;
  }

  /** Takes a slot for data. The device is long enough for it, but has set no space aside. */
  public long take() {
    for (Volume.Unit unit : configure()) {
      long place = tryTake(unit);
      if (place != Places.NONE) {
        return place;
      }
    }
    throw full();
  }

  /** Takes a slot for the journal or the index. */
  public long takeForMetadata() {
    for (Volume.Unit unit : configure()) {
      long place = tryTake(unit);
      if (place != Places.NONE) {
        return place;
      }
      int end = unit.device().kind() == DeviceInfo.Kind.BLOCK ? EMERGENCY_SLOTS : 0;
      for (int slot = limitOf(unit); slot < limitOf(unit) + end; slot++) {
        if (!map.isUsed(unit.index(), slot)) {
          map.mark(unit.index(), slot, 1, true);
          return Places.ofSlot(unit.index(), slot);
        }
      }
    }
    throw full();
  }

  /** Takes the lowest free slot of one device, or returns {@link Places#NONE}. */
  public long tryTake(Volume.Unit unit) {
    long lengthBytes = volume.checkLength(unit);
    int slot = map.take(unit.index());
    if (slot < 0) {
      return Places.NONE;
    }
    long place = Places.ofSlot(unit.index(), slot);
    try {
      if (lengthBytes < Places.offset(place) + SLOT_BYTES) {
        // Grow the file by allocating its new last block. The fault handler may be filling that
        // block's slot by now, and allocating, unlike writing, changes no byte.
        long last = place + (long) Math.min(slot / 8, MAX_GROWTH_SLOTS) * SLOT_BLOCKS;
        volume.allocate(last + SLOT_BLOCKS - 1, 1);
        volume.checkLength(unit);
      }
      return place;
    } catch (OsException e) {
      map.mark(unit.index(), slot, 1, false);
      if (!e.isFull()) {
        throw e;
      }
      return Places.NONE;
    }
  }

  /** Frees slots, and gives their space back. */
  public void release(List<Long> places) {
    long[] sorted = places.stream().mapToLong(Long::longValue).sorted().toArray();
    for (int first = 0, end; first < sorted.length; first = end) {
      end = first + 1;
      while (end < sorted.length
          && end - first < 4096
          && sorted[end] == sorted[end - 1] + SLOT_BLOCKS) {
        end++;
      }
      volume.discard(sorted[first], (end - first) * SLOT_BLOCKS);
      map.mark(Places.device(sorted[first]), Places.slot(sorted[first]), end - first, false);
    }
  }

  /** Gives back the space of free slots that hold leftovers, from a crash or a rollback. */
  public void discardFree(Volume.Unit unit) {
    int end = map.end(unit.index());
    int limit = limitOf(unit);
    // Stops the fault handler from taking slots meanwhile.
    map.configure(unit.index(), unit.device().file().fd(), 0, 0);
    try {
      for (int slot = 1; slot < Math.min(end, limit); slot++) {
        if (!map.isUsed(unit.index(), slot)) {
          volume.discard(Places.ofSlot(unit.index(), slot), SLOT_BLOCKS);
        }
      }
    } finally {
      configure();
    }
  }

  /** Shortens each file that ends in more than {@code slackSlots} free slots. */
  public void trim(int slackSlots) {
    for (Volume.Unit unit : volume.units()) {
      Device device = unit.device();
      if (unit.isShrinkable()
          && device.lengthBytes() > ((long) map.end(unit.index()) + slackSlots) * SLOT_BYTES) {
        try {
          long lengthBytes = (long) map.fenceAtEnd(unit.index()) * SLOT_BYTES;
          // The handler may have taken more slots by now, and be lengthening the file to fill one.
          if (lengthBytes < device.lengthBytes()) {
            volume.truncate(unit, lengthBytes);
          }
        } finally {
          configure();
        }
      }
    }
  }

  /** Shortens files, but leaves the free slots that they would soon need again. */
  public void trimLoosely() {
    int usedCount = volume.units().stream().mapToInt(this::usedCount).sum();
    trim(Math.min(usedCount / 4, 2 * MAX_GROWTH_SLOTS) + 4);
  }

  /**
   * Returns how many slots a device has in use besides its first. If there are none, the fault
   * handler can no longer take one.
   */
  public int withdrawIfEmpty(Volume.Unit unit) {
    map.configure(unit.index(), unit.device().file().fd(), 0, 0);
    int count = usedCount(unit) - 1;
    if (count > 0) {
      configure();
    }
    return count;
  }

  /** Returns the room left on the devices that take new data. */
  public long freeBytes() {
    return volume.units().stream()
        .filter(unit -> !unit.isDraining())
        .mapToLong(unit -> candidateOf(unit).freeBytes())
        .sum();
  }

  public int usedCount(Volume.Unit unit) {
    return map.usedCount(unit.index());
  }

  /** Returns the slot after the last one in use. */
  public int end(Volume.Unit unit) {
    return map.end(unit.index());
  }

  public boolean isUsed(long place) {
    return map.isUsed(Places.device(place), Places.slot(place));
  }

  /** Returns the error for a store that has no free slot. */
  public OsException full() {
    return new OsException(volume.path(), "grow", OsException.ENOSPC);
  }

  @Override
  public void close() {
    map.close();
  }

  private Candidate candidateOf(Volume.Unit unit) {
    Device device = unit.device();
    int used = map.usedCount(unit.index());
    long freeBytes =
        device.kind() == DeviceInfo.Kind.BLOCK
            ? (long) (limitOf(unit) - used) * SLOT_BYTES
            : device.capacityBytes() - device.file().status().diskBytes();
    int node = numaNodes.computeIfAbsent(unit.id(), id -> Numa.nodeOf(device));
    return new Candidate(unit.index(), freeBytes, node, used);
  }

  private static int limitOf(Volume.Unit unit) {
    return unit.device().kind() == DeviceInfo.Kind.BLOCK
        ? (int) Math.min(SlotMap.MAX_SLOTS, unit.device().lengthBytes() / SLOT_BYTES)
            - EMERGENCY_SLOTS
        : SlotMap.MAX_SLOTS;
  }
}
