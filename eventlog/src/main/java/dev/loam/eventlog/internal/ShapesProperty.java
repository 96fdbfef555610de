package dev.loam.eventlog.internal;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.spi.EventShapes;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.Optional;

/**
 * The property in which a typed log describes its events. The log itself treats the value as plain
 * bytes. A value too large for one property continues in further ones.
 */
final class ShapesProperty {
  static final int MAX_BYTES = 4 << 20;

  private ShapesProperty() {}

  static EventShapes none() {
    return new EventShapes(new byte[0]);
  }

  static EventShapes read(Engine engine, LogRecord log) {
    var bytes = new ByteArrayOutputStream();
    Optional<byte[]> part = engine.property(keyOf(log, 0));
    for (int next = 1; part.isPresent(); next++) {
      bytes.writeBytes(part.get());
      part = engine.property(keyOf(log, next));
    }
    return new EventShapes(bytes.toByteArray());
  }

  /** Replaces the shapes. Writing {@link #none} removes the property. */
  static void write(Engine engine, Transaction transaction, LogRecord log, EventShapes shapes) {
    byte[] bytes = shapes.bytes();
    if (bytes.length > MAX_BYTES) {
      throw new IllegalArgumentException(
          "%s: the shapes of log \"%s\" would take %d bytes, and the limit is 4 MiB. Start a new log."
              .formatted(engine.path(), log.name(), bytes.length));
    }
    int part = 0;
    for (int from = 0; from < bytes.length; from += Engine.MAX_VALUE_BYTES) {
      int to = Math.min(bytes.length, from + Engine.MAX_VALUE_BYTES);
      transaction.putProperty(keyOf(log, part++), Arrays.copyOfRange(bytes, from, to));
    }
    for (; engine.property(keyOf(log, part)).isPresent(); part++) {
      transaction.removeProperty(keyOf(log, part));
    }
  }

  private static String keyOf(LogRecord log, int part) {
    return "eventlog.shapes/" + Long.toHexString(log.incarnation()) + (part == 0 ? "" : "/" + part);
  }
}
