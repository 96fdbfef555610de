package dev.loam.arena.internal.state;

import dev.loam.arena.internal.segment.AddressTable.Range;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * The effects of applied operations that the caller must pass on to mappings and to the pool of
 * slots.
 */
public final class OperationEffects {
  private final Set<Long> changed = new HashSet<>();
  private final Set<Long> replaced = new HashSet<>();
  private final Map<Base, Set<Integer>> windows = new HashMap<>();
  private final Set<Long> movedSegments = new HashSet<>();
  private final List<Long> filledSlots = new ArrayList<>();
  private final List<Long> freedSlots = new ArrayList<>();

  /** Returns the arenas that were deleted, or got another size or other layers. */
  public Set<Long> changed() {
    return changed;
  }

  /** Returns whether an arena was given another's content. */
  public boolean isReplaced(long arena) {
    return replaced.contains(arena);
  }

  /** Returns, for each base, the windows whose blocks changed. */
  public Map<Base, Set<Integer>> windows() {
    return windows;
  }

  public Set<Long> movedSegments() {
    return movedSegments;
  }

  /** Returns the slots that began to hold a segment. */
  public List<Long> filledSlots() {
    return filledSlots;
  }

  /** Returns the slots that no longer hold a segment. */
  public List<Long> freedSlots() {
    return freedSlots;
  }

  Set<Integer> windowsOf(Base base) {
    return windows.computeIfAbsent(base, _ -> new TreeSet<>());
  }

  void noteReplaced(ArenaRecord arena) {
    replaced.add(arena.id());
  }

  void noteFreed(List<Range> segments) {
    segments.forEach(segment -> freedSlots.add(segment.place()));
  }
}
