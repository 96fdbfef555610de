package dev.loam.simulation.disk;

/**
 * The failure of one device call.
 *
 * @param callIndex counts the calls that change or sync a device, from 0
 * @param isLackOfSpace whether the error is ENOSPC, and not EIO
 * @param luck what reaches the disk all the same, if the call is a sync
 */
public record Fault(int callIndex, boolean isLackOfSpace, Luck luck) {
  public static final Fault NONE = new Fault(-1, false, Luck.WORST);
}
