package dev.loam.eventlog.spi;

import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.internal.StoredLog;
import java.util.function.ObjLongConsumer;

/** The passage between an {@link EventLog} and the transactions of its store. */
@SuppressWarnings("exports")
public final class Logs {
  private Logs() {}

  /**
   * Sets what joins each transaction that makes appended events durable. It is given the number of
   * the last of them, so that a note about events is never less durable than they are.
   */
  public static void setOnSync(EventLog log, ObjLongConsumer<Transaction> hook) {
    stored(log).setOnSync(hook);
  }

  /**
   * Returns what a typed log has recorded about its events, which travels with them; it is empty at
   * first. It is the same object until that changes.
   */
  public static EventShapes shapes(EventLog log) {
    return stored(log).shapes(true);
  }

  /** Like {@link #shapes}, but only as new as the events that this process has read. */
  public static EventShapes knownShapes(EventLog log) {
    return stored(log).shapes(false);
  }

  /** Replaces the shapes durably if they are still those {@code seen}, and returns whether so. */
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
