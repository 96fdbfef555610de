package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Volume;

/** What moving data needs from the mappings, which hold bytes that the state does not know of. */
public interface Uncommitted {
  /**
   * If a slot is being appended to through a shared mapping, copies it to another and switches the
   * mapping over.
   *
   * @return whether it was
   */
  boolean moveIfAppending(long from, long to);

  /** Moves all that is not durable yet off a draining device. */
  void evacuate(Volume.Unit unit);
}
