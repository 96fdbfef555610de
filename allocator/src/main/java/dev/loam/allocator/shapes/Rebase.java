package dev.loam.allocator.shapes;

import dev.loam.allocator.shapes.Shape.Kind;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The rules by which a shape may change. This class rewrites a stored shape in the terms of a
 * codec's shape: members get their new names, those that the codec lacks are marked as removed, and
 * fields that the codec adds are <em>implied</em>, or given default bytes. Since that result is
 * stored, an item from many releases ago is still converted in one pass, and needs none of the
 * annotations that those releases had.
 */
final class Rebase {
  private record Visit(Shape stored, Shape wanted, boolean isInSet) {}

  /** A pair of shapes that {@link #fits} is testing. A recursive test assumes that they fit. */
  private record Trial(Shape stored, Shape wanted) {}

  private final Role role;
  private final boolean isReturning;
  private final Set<Trial> trials;
  private final Map<Visit, Shape> visited = new HashMap<>();

  /** The stored shape in the codec's terms. */
  final Shape result;

  /** Whether the codec would encode some stored item differently. */
  boolean movesBytes;

  /** The paths of the fields that the codec lacks, with no annotation that says so. */
  final List<String> undeclaredRemovals = new ArrayList<>();

  /**
   * Throws {@link Mismatch} if the change breaks a rule.
   *
   * @param isReturning whether the codec's shape was once the stored one
   */
  Rebase(Shape stored, Shape wanted, Role role, String path, boolean isReturning) {
    this(stored, wanted, role, path, isReturning, new HashSet<>());
  }

  private Rebase(
      Shape stored, Shape wanted, Role role, String path, boolean isReturning, Set<Trial> trials) {
    this.role = role;
    this.isReturning = isReturning;
    this.trials = trials;
    this.result = rebase(stored, wanted, path, false);
  }

  /**
   * Returns {@code stored} in the terms of {@code wanted}. {@code isInSet} is true within a set's
   * element or a map's key, where two distinct values must not become equal.
   */
  private Shape rebase(Shape stored, Shape wanted, String path, boolean isInSet) {
    if (wanted.kind == Kind.CUSTOM) {
      if (!stored.text().equals(wanted.text())) {
        throw new Mismatch(Differences.difference(path, stored.text(), wanted.text()));
      }
      return stored;
    }
    if (wanted.kind == Kind.OPTIONAL && stored.kind != Kind.OPTIONAL) {
      widen(stored, wanted, path);
      return rebase(stored, wanted.part(0), path, isInSet);
    }
    if (stored.kind != wanted.kind || (stored.isLeaf() && !stored.text().equals(wanted.text()))) {
      if (!canWiden(stored, wanted)) {
        throw new Mismatch(retyped(stored, wanted, path));
      }
      widen(stored, wanted, path);
    }
    if (stored.isLeaf()) {
      return stored;
    }
    var visit = new Visit(stored, wanted, isInSet);
    Shape rebased = stored.kind.hasNames() ? visited.get(visit) : null;
    if (rebased != null) {
      return rebased;
    }
    rebased = Shape.group(stored.kind.isChoice() ? wanted.kind : stored.kind, Set.of());
    visited.put(visit, rebased);
    if (stored.kind.hasNames()) {
      rebaseMembers(visit, rebased, path);
      return rebased;
    }
    for (int i = 0; i < stored.members.size(); i++) {
      boolean isKey = wanted.kind == Kind.SET || (wanted.kind == Kind.MAP && i == 0);
      rebased.add(Member.of("", rebase(stored.part(i), wanted.part(i), path, isInSet || isKey)));
    }
    return rebased;
  }

  private static boolean canWiden(Shape stored, Shape wanted) {
    return switch (stored.kind) {
      case LEAF -> wanted.isLeaf() && Leaves.widener(stored.text(), wanted.text()) != null;
      case SET, ARRAY -> wanted.kind == Kind.LIST;
      case ENUM -> wanted.kind == Kind.ONE_OF;
      default -> false;
    };
  }

  private void rebaseMembers(Visit visit, Shape rebased, String path) {
    Shape stored = visit.stored;
    Shape wanted = visit.wanted;
    int[] targets = Matching.targets(stored, wanted, isReturning, this::fits);
    List<Member> added = new ArrayList<>(wanted.members);
    List<Member> lacking = new ArrayList<>();
    boolean addsNone = Arrays.stream(targets).filter(target -> target >= 0).count() == added.size();
    for (int i = 0; i < targets.length; i++) {
      Member old = stored.members.get(i);
      if (targets[i] < 0) {
        remove(visit, old, path, lacking, addsNone);
        if (old.implied == null) {
          rebased.add(Member.stored(old.name, old.shape, null, true));
        }
        continue;
      }
      Member now = wanted.members.get(targets[i]);
      String inner = path + "." + now.name;
      added.remove(now);
      if (targets[i] != i || old.implied != null) {
        move(inner + " has another position among its fellows", visit.isInSet);
      }
      Shape shape = rebase(old.shape, now.shape, inner, visit.isInSet);
      rebased.add(Member.stored(now.name, shape, old.implied, false));
    }
    for (Member now : added) {
      if (stored.kind == Kind.RECORD) {
        rebased.add(implied(now, path, lacking));
      } else if (role.isKeys()) {
        rebased.add(Member.of(now.name, now.shape)); // Keys stored later may have this member.
      }
    }
  }

  private boolean fits(Shape stored, Shape wanted) {
    var trial = new Trial(stored, wanted);
    if (stored.text().equals(wanted.text()) || !trials.add(trial)) {
      return true;
    }
    try {
      return new Rebase(stored, wanted, role, "", isReturning, trials).undeclaredRemovals.isEmpty();
    } catch (Mismatch e) {
      return false;
    } finally {
      trials.remove(trial);
    }
  }

  /**
   * Handles a stored member that the codec lacks. An older release may lack the constants and cases
   * that a newer one added to a value, provided that it adds none of its own. It then fails only on
   * an item that holds one.
   */
  private void remove(
      Visit visit, Member old, String path, List<Member> lacking, boolean addsNone) {
    String inner = path + "." + old.name;
    String difference = inner + " is stored, but the codec lacks it";
    boolean isDeclared = old.isRemoved || visit.wanted.removedNames.contains(old.name);
    if (visit.stored.kind.isChoice()) {
      if (!isDeclared && !(isReturning && addsNone && role == Role.VALUES)) {
        throw new Mismatch(
            difference,
            ("If a newer release wrote it, use that release. If it was renamed, add"
                    + " @Formerly(\"%s\"). If nothing holds it any more, add @Removed(\"%s\").")
                .formatted(old.name, old.name));
      }
      move(difference, visit.isInSet);
      return;
    }
    change(difference);
    if (visit.isInSet) {
      throw new Mismatch(difference + ", and without it two elements of a set or map may be equal");
    }
    if (old.implied == null && !isSkippable(old.shape, new HashSet<>())) {
      throw new Mismatch(difference + ", and only its own codec can tell where it ends");
    }
    if (!isDeclared) {
      lacking.add(old);
      undeclaredRemovals.add(inner);
    }
  }

  private Member implied(Member now, String path, List<Member> lacking) {
    String inner = path + "." + now.name;
    String difference = "the codec has %s, which is not stored".formatted(inner);
    change(difference);
    for (Member old : lacking) {
      if (old.shape.text().equals(now.shape.text())) {
        throw new Mismatch(
            "%s, and lacks %s.%s, which is".formatted(difference, path, old.name),
            ("If that is a rename, add @Formerly(\"%s\") to the field. If not, add"
                    + " @Removed(\"%s\") to the record.")
                .formatted(old.name, old.name));
      }
    }
    if (now.fallback != null) {
      return Member.stored(now.name, now.shape, now.fallback.get(), false);
    } else if (now.shape.kind == Kind.OPTIONAL) {
      return Member.stored(now.name, now.shape, new byte[1], false);
    }
    throw new Mismatch(
        difference, "Make it an Optional, or annotate it @Default, @Nullable or @Formerly.");
  }

  private static boolean isSkippable(Shape shape, Set<Shape> seen) {
    return shape.isLeaf()
        ? Leaves.copier(shape.text()) != null
        : !seen.add(shape) || shape.members.stream().allMatch(m -> isSkippable(m.shape, seen));
  }

  private void widen(Shape stored, Shape wanted, String path) {
    change(retyped(stored, wanted, path));
  }

  /** Notes a change to what an item holds. */
  private void change(String difference) {
    if (role.isKeys()) {
      throw new Mismatch(difference + ", and a key's identity cannot change");
    }
    movesBytes = true;
  }

  /**
   * Notes a change to how the same value is encoded. Sorted keys forbid that, and so do sets inside
   * hashed keys, as both are ordered by their encoding.
   */
  private void move(String difference, boolean isInSet) {
    if (role == Role.SORTED_KEYS || (role == Role.HASHED_KEYS && isInSet)) {
      throw new Mismatch(difference + ", and the order of keys cannot change");
    }
    movesBytes = true;
  }

  private static String retyped(Shape stored, Shape wanted, String path) {
    return "%s is stored as %s, but the codec has %s".formatted(path, stored, wanted);
  }
}
