package dev.loam.snapshot.admin;

import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreLockedException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.machine.StateMachine;
import java.nio.file.Path;
import java.time.Instant;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Routine upkeep of a store, whether or not a program is writing it. That program opts in with
 * {@link #serve}; the {@code loam} command, or a tool of your own, then reaches it with {@link
 * #open}. One thread at a time uses an instance.
 */
public sealed interface Admin extends AutoCloseable permits LocalAdmin, RemoteAdmin {
  /**
   * Lets other processes tend a store until it is closed. It listens on a Unix socket, in a folder
   * that only this user can enter, named as the store with ".admin" added. A second call does
   * nothing.
   *
   * @throws StoreException if that folder cannot be made, or is someone else's
   */
  static void serve(Store store) {
    Stores.engineOf(store).ensureWritable();
    Stores.engineOf(store).attachment(AdminServer.class, "", () -> new AdminServer(store));
  }

  /**
   * Opens a store that exists for writing, or else connects to the program that has done so.
   *
   * @throws StoreLockedException if that program does not {@link #serve} it
   */
  static Admin open(Path path) {
    try {
      return new LocalAdmin(Store.open(path, StoreOptions.defaults().withCreate(false)));
    } catch (StoreLockedException locked) {
      return RemoteAdmin.connect(path, locked);
    }
  }

  /** Returns the store to read from. It may be read-only, and is good until the next call here. */
  Store store();

  /**
   * Names a heap's last commit. If a state machine runs on the heap, it first commits between two
   * events. Any other uncommitted changes stay so.
   */
  void createSnapshot(String heapName, String name);

  /** Does {@link Snapshots#delete}. */
  void deleteSnapshot(String heapName, String name);

  /** Does {@link Snapshots#setRetention}, or removes the rule if given null. */
  void setRetention(String heapName, @Nullable Retention retention);

  /** Does {@link Store#compact(Progress)}. Another process's progress is not reported. */
  void compact(Progress progress);

  /** Has the log's running state machines commit, and does {@link StateMachine#firstNeeded}. */
  OptionalLong firstNeeded(String logName);

  /** Does {@link EventLog#dropBefore}. */
  int dropBefore(String logName, long number);

  /**
   * Does {@link EventLog#dropOlderThan}, but keeps the events from {@code keptNumber} on. The
   * writer may have older events than {@link #store()} shows, which are not durable yet.
   */
  long dropOlderThan(String logName, Instant time, long keptNumber);

  /** Does {@link EventLog#roll}, after {@link EventLog#setEpochBytes} unless that is 0. */
  void roll(String logName, long epochBytes);

  @Override
  void close();
}
