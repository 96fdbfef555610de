package dev.loam.arena.internal.os;

import java.util.Objects;

/** Which slots of each device are in use. It is native, because the fault handler takes some. */
public final class SlotMap implements AutoCloseable {
  /** The most slots that one device can have. */
  public static final int MAX_SLOTS = 1 << 24;

  private long handle = PagerLibrary.loam_slots_create();

  public SlotMap() {
    if (handle == 0) {
      throw new OsException("Loam", "make a map of free space", OsException.ENOMEM);
    }
  }

  /** Lets slots below {@code limit} be taken. The handler prefers devices of low rank. */
  public void configure(int device, int fd, int limit, int rank) {
    PagerLibrary.loam_slots_configure(handle(), device, fd, limit, rank);
  }

  /** Takes the lowest free slot, or returns -1. */
  public int take(int device) {
    return PagerLibrary.loam_slots_take(handle(), device);
  }

  public void mark(int device, int first, int count, boolean used) {
    Objects.checkFromIndexSize(first, count, MAX_SLOTS);
    PagerLibrary.loam_slots_mark(handle(), device, first, count, used ? 1 : 0);
  }

  public boolean isUsed(int device, int slot) {
    return PagerLibrary.loam_slots_is_used(handle(), device, slot) != 0;
  }

  public int usedCount(int device) {
    return PagerLibrary.loam_slots_used_count(handle(), device);
  }

  /** Returns the slot after the last one in use. */
  public int end(int device) {
    return PagerLibrary.loam_slots_end(handle(), device, 0);
  }

  /**
   * Returns {@link #end}, and lets no slot from there on be taken until the next {@link
   * #configure}.
   */
  public int fenceAtEnd(int device) {
    return PagerLibrary.loam_slots_end(handle(), device, 1);
  }

  /** Every region that uses the map must be closed first. */
  @Override
  public void close() {
    if (handle != 0) {
      PagerLibrary.loam_slots_destroy(handle);
      handle = 0;
    }
  }

  long handle() {
    if (handle == 0) {
      throw new IllegalStateException("The store is closed.");
    }
    return handle;
  }
}
