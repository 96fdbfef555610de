package dev.loam.arena.internal.state;

import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.spi.ArenaName;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The arenas of the state, by number and by name, and its properties. */
public final class ArenaCatalog {
  private final TreeMap<Long, ArenaRecord> byId = new TreeMap<>();
  private final Map<ArenaName, ArenaRecord> byName = new HashMap<>();
  final NavigableMap<String, byte[]> properties = new TreeMap<>();
  long nextId = 1;

  /** Returns a number for a new arena or layer. One that goes unused does no harm. */
  public long takeId() {
    return nextId++;
  }

  public @Nullable ArenaRecord find(ArenaName name) {
    return byName.get(name);
  }

  public @Nullable ArenaRecord find(long id) {
    return byId.get(id);
  }

  public ArenaRecord get(ArenaName name) {
    ArenaRecord arena = byName.get(name);
    if (arena == null) {
      throw new IllegalArgumentException("There is no " + name + ".");
    }
    return arena;
  }

  public ArenaRecord get(long id) {
    ArenaRecord arena = byId.get(id);
    if (arena == null) {
      throw new IllegalArgumentException("arena " + id + " does not exist");
    }
    return arena;
  }

  /** Returns the arenas, oldest first. */
  public Collection<ArenaRecord> arenas() {
    return Collections.unmodifiableCollection(byId.values());
  }

  /** Returns the layers of all the arenas. */
  public Set<Layer> layers() {
    var all = new HashSet<Layer>();
    byId.values().forEach(arena -> all.addAll(arena.layers().list()));
    return all;
  }

  /** Returns the properties. The caller must not change their values. */
  public NavigableMap<String, byte[]> properties() {
    return Collections.unmodifiableNavigableMap(properties);
  }

  void add(ArenaRecord arena) {
    if (byId.containsKey(arena.id()) || byName.containsKey(arena.name)) {
      throw new IllegalArgumentException(arena.name + " is created twice");
    }
    byId.put(arena.id(), arena);
    byName.put(arena.name, arena);
    nextId = Math.max(nextId, arena.id() + 1);
  }

  void remove(ArenaRecord arena) {
    byId.remove(arena.id());
    byName.remove(arena.name);
  }
}
