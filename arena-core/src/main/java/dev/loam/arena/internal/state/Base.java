package dev.loam.arena.internal.state;

import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.pending.Layer;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * The blocks under an arena's layers. Arenas that were copied from one another while changes were
 * pending have the same base, until their layers have been written back far enough to differ.
 */
public final class Base {
  final Tree tree;
  final Set<ArenaRecord> users = new LinkedHashSet<>();
  long version;

  Base(Tree tree, long version) {
    this.tree = tree;
    this.version = version;
  }

  public Tree tree() {
    return tree;
  }

  /**
   * Returns the transaction that last changed the tree, or that of the tree that it is a copy of.
   */
  public long version() {
    return version;
  }

  /** Returns the arenas of the catalog that have this base. */
  public Set<ArenaRecord> users() {
    return Collections.unmodifiableSet(users);
  }

  /**
   * Returns the users of this base that have the same oldest layer as {@code arena}. If {@code
   * arena} has no layer, returns only that arena.
   */
  public List<ArenaRecord> groupOf(ArenaRecord arena) {
    if (arena.layers().isEmpty()) {
      return List.of(arena);
    }
    Layer oldest = arena.layers().list().getFirst();
    return users.stream()
        .filter(user -> !user.layers().isEmpty() && user.layers().list().getFirst().equals(oldest))
        .toList();
  }
}
