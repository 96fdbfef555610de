package dev.loam.eventlog.internal;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.spi.EventShapes;

/** The property in which a typed log describes its events. The log only carries it about. */
final class ShapesProperty {
  private ShapesProperty() {}

  static EventShapes none() {
    return new EventShapes(new byte[0]);
  }

  static EventShapes read(Engine engine, LogRecord log) {
    return engine.property(keyOf(log)).map(EventShapes::new).orElseGet(ShapesProperty::none);
  }

  static void write(Transaction transaction, LogRecord log, EventShapes shapes) {
    transaction.putProperty(keyOf(log), shapes.bytes());
  }

  static void remove(Transaction transaction, LogRecord log) {
    transaction.removeProperty(keyOf(log));
  }

  private static String keyOf(LogRecord log) {
    return "eventlog.shapes/" + Long.toHexString(log.incarnation());
  }
}
