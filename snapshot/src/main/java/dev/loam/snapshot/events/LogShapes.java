package dev.loam.snapshot.events;

import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.spi.EventShapes;
import dev.loam.eventlog.spi.Logs;

/**
 * The shapes that a {@link TypedLog} has recorded: descriptions of its events' fields, without
 * which they cannot be decoded. Archives and Kafka replication carry them by themselves. Use this
 * class if you copy events to another log as bytes.
 *
 * <p>Read the shapes after the events, and give them to the copy before the events. They need to be
 * sent again only with an event whose first byte differs from that of the one before.
 */
public final class LogShapes {
  private LogShapes() {}

  /** Returns a log's shapes, which are no bytes at all if it has no typed events. */
  public static byte[] of(EventLog log) {
    return Logs.shapes(log).bytes();
  }

  /** Gives a copy of a log the shapes of its source, durably. It is free if it has them. */
  public static void put(EventLog copy, byte[] shapes) {
    EventShapes known = Logs.shapes(copy);
    while (!known.equals(new EventShapes(shapes)) && !Logs.replaceShapes(copy, known, shapes)) {
      known = Logs.shapes(copy);
    }
  }
}
