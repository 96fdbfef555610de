package dev.loam.eventlog.spi;

import dev.loam.arena.Store;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.internal.LogImport;
import java.io.IOException;
import java.io.InputStream;
import java.util.UUID;

/**
 * Events that wait in temporary tapes to become a log, or the continuation of one. No log changes
 * unless the transaction given to {@link #install} commits. One thread makes all the calls:
 *
 * <pre>{@code
 * try (StagedLog staged = StagedLog.read(store, in)) {
 *   staged.prepare(name);
 *   engine.transact(staged::install);
 * }
 * }</pre>
 */
public interface StagedLog extends AutoCloseable {
  /**
   * Reads exactly what {@link LogCapture#writeTo} wrote, in constant memory. If it throws, nothing
   * stays behind.
   *
   * @throws java.io.EOFException if the input is cut short
   * @throws dev.loam.arena.StoreCorruptException if the input makes no sense
   * @throws dev.loam.arena.StoreFormatException if a newer Loam wrote it
   */
  static StagedLog read(Store store, InputStream in) throws IOException {
    return LogImport.stage(store, in);
  }

  /** Returns the identity of the log that the events came from. */
  UUID id();

  /** Returns the number of the first staged event, or {@code lastNumber() + 1} if none is. */
  long firstNumber();

  /** Returns the number of the last event of the log that the events came from. */
  long lastNumber();

  /**
   * Checks that the events fit the log called {@code name}, and holds off changes to it until
   * {@link #close()}. They fit a log that is absent or was never used, which takes their identity.
   * They also fit one of the same identity whose last event is the one before them; they then start
   * a new epoch. Call it outside any transaction.
   *
   * @throws dev.loam.arena.StoreException if they do not fit
   */
  void prepare(String name);

  /** Like {@link #prepare}, but the events will replace whatever log has that name. */
  void prepareToReplace(String name);

  /** Adds the events and their positions to the prepared log, as part of {@code transaction}. */
  void install(Transaction transaction);

  /**
   * Shows the installed events to the log's users, or else deletes the staged ones. Call it outside
   * any transaction. A second call does nothing.
   */
  @Override
  void close();
}
