package dev.loam.arena.internal.state;

import dev.loam.arena.spi.ArenaName;
import java.util.OptionalLong;

/** Names the temporary arenas that keep old blocks for views, and for other processes. */
public final class PinNames {
  private static final String READERS = "reader ";
  private static final String VIEWS = "view ";

  private PinNames() {}

  public static ArenaName forViews() {
    return ArenaName.temporary(VIEWS + ArenaName.temporary().name());
  }

  /** Names the pin of an arena, for the processes that lock a version of its base. */
  public static ArenaName forReaders(long version, long arena) {
    return ArenaName.temporary(READERS + version + " " + arena);
  }

  /** Returns the version that was given to {@link #forReaders}, if the name came from there. */
  public static OptionalLong versionOf(ArenaName name) {
    return name.name().matches(READERS + "\\d{1,15} .*")
        ? OptionalLong.of(Long.parseLong(name.name().split(" ", 3)[1]))
        : OptionalLong.empty();
  }

  public static boolean isPin(ArenaName name) {
    return name.isTemporary() && (name.name().startsWith(VIEWS) || versionOf(name).isPresent());
  }
}
