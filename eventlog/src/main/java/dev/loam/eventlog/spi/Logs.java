package dev.loam.eventlog.spi;

import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.internal.StoredLog;
import java.util.function.ObjLongConsumer;

/** What Loam's other modules can do with an {@link EventLog} beyond its public API. */
@SuppressWarnings("exports")
public final class Logs {
  private Logs() {}

  /**
   * Sets a hook that runs within each transaction that makes appended events durable. The hook gets
   * the number of the last of those events, so what it records about them becomes durable with
   * them.
   */
  public static void setOnSync(EventLog log, ObjLongConsumer<Transaction> hook) {
    stored(log).setOnSync(hook);
  }

  /**
   * Returns a typed log's description of its events, which is archived with them and is empty at
   * first. The same object is returned until the description changes.
   */
  public static EventShapes shapes(EventLog log) {
    return stored(log).shapes(true);
  }

  /** Like {@link #shapes}, but only as new as the events that this process has read. */
  public static EventShapes knownShapes(EventLog log) {
    return stored(log).shapes(false);
  }

  /** Replaces the shapes durably if they still equal {@code seen}, and returns whether they did. */
  public static boolean replaceShapes(EventLog log, EventShapes seen, byte[] shapes) {
    return stored(log).replaceShapes(seen, shapes);
  }

  /** Does what {@link EventLog#dropOlderThan} does, for the events before a number. */
  public static long dropExactlyBefore(EventLog log, long number) {
    return stored(log).dropExactlyBefore(number);
  }

  private static StoredLog stored(EventLog log) {
    if (log instanceof StoredLog stored) {
      return stored;
    }
    throw new IllegalArgumentException(log + " did not come from EventLog.of.");
  }
}
