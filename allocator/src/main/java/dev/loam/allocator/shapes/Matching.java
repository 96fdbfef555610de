package dev.loam.allocator.shapes;

import java.util.Arrays;
import java.util.function.BiPredicate;

/** Pairs the members of a stored record, enum or sealed type with those of a codec's. */
final class Matching {
  private final Shape stored;
  private final Shape wanted;
  private final boolean isReturning;
  private final int[] targets;
  private final boolean[] isPaired;

  private Matching(Shape stored, Shape wanted, boolean isReturning) {
    this.isReturning = isReturning;
    this.stored = stored;
    this.wanted = wanted;
    this.targets = new int[stored.members.size()];
    this.isPaired = new boolean[wanted.members.size()];
    Arrays.fill(targets, -1);
  }

  /**
   * Returns, for each stored member, the index of the matching member of the codec, or -1.
   *
   * @param isReturning whether the codec's shape was once the stored one
   * @param fits whether a removed member's shape can be read as that of a member with its name
   */
  static int[] targets(
      Shape stored, Shape wanted, boolean isReturning, BiPredicate<Shape, Shape> fits) {
    var matching = new Matching(stored, wanted, isReturning);
    while (matching.pairRenamed()) {
      // Repeat: once a rename has taken a member's name, that member may match a former name.
    }
    for (int i = 0; i < wanted.members.size(); i++) {
      matching.pair(i, matching.free(wanted.members.get(i).name));
    }
    for (int i = 0; i < wanted.members.size(); i++) {
      matching.pair(i, matching.removed(wanted.members.get(i), fits));
    }
    wanted.members.forEach(matching::requireOneSource);
    return matching.targets;
  }

  private boolean pairRenamed() {
    boolean hasPaired = false;
    for (int i = 0; i < wanted.members.size(); i++) {
      Member member = wanted.members.get(i);
      if (free(member.name) < 0 || wanted.removedNames.contains(member.name)) {
        for (String name : member.formerNames) {
          // If the codec's shape was stored before, its member with that name keeps it.
          if (!isReturning || wanted.indexOf(name) < 0) {
            hasPaired |= pair(i, free(name));
          }
        }
      }
    }
    return hasPaired;
  }

  private void requireOneSource(Member member) {
    for (String name : member.formerNames) {
      if (free(name) >= 0 && !wanted.removedNames.contains(name)) {
        throw new Mismatch(
            "%s may be either of two stored members, one of them %s".formatted(member.name, name),
            "Name the one to drop in @Removed.");
      }
    }
  }

  private boolean pair(int wantedIndex, int storedIndex) {
    if (storedIndex < 0 || isPaired[wantedIndex]) {
      return false;
    }
    targets[storedIndex] = wantedIndex;
    isPaired[wantedIndex] = true;
    return true;
  }

  private int free(String name) {
    int index = stored.indexOf(name);
    return index >= 0 && targets[index] < 0 ? index : -1;
  }

  /**
   * Returns the index of the removed stored member that {@code member} matches, or -1. So a member
   * that is added back, as in a downgrade, finds its old values.
   */
  private int removed(Member member, BiPredicate<Shape, Shape> fits) {
    for (int i = 0; i < targets.length; i++) {
      Member old = stored.members.get(i);
      if (old.isRemoved
          && targets[i] < 0
          && (old.name.equals(member.name) || member.formerNames.contains(old.name))
          && fits.test(old.shape, member.shape)) {
        return i;
      }
    }
    return -1;
  }
}
