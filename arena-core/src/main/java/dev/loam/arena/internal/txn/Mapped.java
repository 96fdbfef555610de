package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.state.OperationEffects;
import dev.loam.arena.internal.state.StoreState;

/**
 * What transactions need from the mappings. These must be kept in step with the state, and they own
 * slots of uncommitted data that the state does not know of.
 */
public interface Mapped {
  /** Updates the mappings after a transaction, before the slots that it freed are reused. */
  void follow(StoreState state, OperationEffects effects);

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
