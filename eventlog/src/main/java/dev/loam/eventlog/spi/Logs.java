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
    if (!(log instanceof StoredLog stored)) {
      throw new IllegalArgumentException(log + " did not come from EventLog.of.");
    }
    stored.setOnSync(hook);
  }
}
