package dev.loam.arena.internal.device;

import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Notices that a store's file was deleted or replaced while it is open. Changes would then go to a
 * file that nobody can open again, and a reader would wait for changes that go to another.
 */
public final class Presence {
  /** A check takes two system calls for each device, so callers reuse its result for this long. */
  private static final long RECENT_NANOS = 100_000_000;

  private final Volume volume;
  private volatile long lastLookNanos = System.nanoTime();

  public Presence(Volume volume) {
    this.volume = volume;
  }

  /** Returns whether it is time to look again. */
  public boolean isDue() {
    return System.nanoTime() - lastLookNanos >= RECENT_NANOS;
  }

  /**
   * Returns a message if a device's file was deleted or replaced, so that changes will be lost, and
   * otherwise null.
   */
  public @Nullable String problemForWriter() {
    return look(
        (unit, fate) ->
            ("%s was %s while it was open, so its changes will be lost when it is closed, and no"
                    + " more are accepted. To keep them, first export the store, or copy %s.")
                .formatted(
                    unit.path(),
                    fate == FileIdentity.Fate.DELETED ? "deleted" : "replaced",
                    unit.identity().rescuePath()));
  }

  /**
   * Returns a message if a device's file was replaced, so that a reader will see no later changes,
   * and otherwise null.
   */
  public @Nullable String problemForReader() {
    return look(
        (unit, fate) ->
            fate == FileIdentity.Fate.DELETED
                ? null
                : unit.path()
                    + " was replaced while it was open for reading. Close it and open it again.");
  }

  private @Nullable String look(
      BiFunction<Volume.Unit, FileIdentity.Fate, @Nullable String> describe) {
    for (Volume.Unit unit : volume.units()) {
      FileIdentity.Fate fate = unit.identity().fate();
      String problem = fate == FileIdentity.Fate.PRESENT ? null : describe.apply(unit, fate);
      if (problem != null) {
        lastLookNanos = System.nanoTime() - RECENT_NANOS;
        return problem;
      }
    }
    lastLookNanos = System.nanoTime();
    return null;
  }
}
