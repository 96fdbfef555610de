package dev.loam.bench.rivals;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import java.nio.file.Path;

/** Loam's log, with the default epochs. Every replay verifies every checksum. */
final class LoamEvents implements Events {
  private final Store store;
  private final EventLog log;
  private long sum;

  LoamEvents(Path folder) {
    store = Store.open(folder.resolve("events.loam"));
    log = EventLog.of(store);
  }

  @Override
  public void append(byte[] event) {
    log.append(event);
  }

  @Override
  public void sync() {
    log.sync();
  }

  @Override
  public long replay() {
    sum = 0;
    log.replay(1, (number, event) -> sum += event.get(JAVA_LONG_UNALIGNED, 0));
    return sum;
  }

  @Override
  public void close() {
    store.close();
  }
}
