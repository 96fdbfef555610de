package dev.loam.eventlog.internal;

import dev.loam.eventlog.EventLog;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;

/** Lets a test keep a log from being synced. */
public final class Flushes {
  private Flushes() {}

  public static <T> T whileHeld(EventLog log, Callable<T> action) throws Exception {
    var task = new FutureTask<>(action);
    return ((StoredLog) log)
        .flusher
        .exclusively(
            () -> {
              task.run();
              return task;
            })
        .get();
  }
}
