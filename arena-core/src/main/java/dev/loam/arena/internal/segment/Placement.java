package dev.loam.arena.internal.segment;

import java.util.Comparator;
import java.util.List;

/** The order in which devices are offered new data. */
final class Placement {
  /** A device with less room is the last resort. */
  private static final long SCARCE_BYTES = 8 << 20;

  /** Devices take turns in runs of this many slots, which can then be mapped with one call. */
  private static final int RUN_SLOTS = 32;

  /** What placement knows of a device. A negative node is unknown, and counts as local. */
  record Candidate(int device, long freeBytes, int numaNode, int usedSlots) {}

  private Placement() {}

  /** Sorts devices: those with room first, then those local to the caller, then the emptier. */
  static List<Candidate> rank(List<Candidate> candidates, int localNode) {
    return candidates.stream()
        .sorted(
            Comparator.comparing((Candidate c) -> c.freeBytes() < SCARCE_BYTES)
                .thenComparing(c -> c.numaNode() >= 0 && c.numaNode() != localNode)
                .thenComparing(c -> c.usedSlots() / RUN_SLOTS)
                .thenComparing(Candidate::device))
        .toList();
  }
}
