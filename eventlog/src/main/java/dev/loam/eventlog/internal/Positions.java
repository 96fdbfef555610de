package dev.loam.eventlog.internal;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import dev.loam.arena.spi.VersionedValues;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;

/** The named reading positions in one log, as one store keeps them: a property for each. */
record Positions(Engine keeper, String prefix) {
  /** Returns the positions that are part of a log: they are archived and deleted with it. */
  static Positions ownedBy(Engine engine, LogRecord log) {
    return new Positions(engine, "eventlog.position/" + Long.toHexString(log.incarnation()) + "/");
  }

  /**
   * Returns the positions that {@code keeper} holds for a log of another store. They apply to any
   * copy of that log.
   */
  static Positions keptBy(Engine keeper, LogRecord log) {
    return new Positions(keeper, "eventlog.follower/" + log.id() + "/");
  }

  static String requireName(String name) {
    return ArenaName.requireFits(name, ArenaName.MAX_USER_CHARS);
  }

  Optional<Long> get(String name) {
    return keeper.property(prefix + name).map(value -> decode(name, value));
  }

  SortedMap<String, Long> all() {
    var all = new TreeMap<String, Long>();
    keeper
        .properties(prefix)
        .forEach(
            (key, value) -> {
              String name = key.substring(prefix.length());
              all.put(name, decode(name, value));
            });
    return all;
  }

  void put(Transaction transaction, String name, long nextNumber) {
    ByteBuffer out = VersionedValues.start(Long.BYTES).putLong(nextNumber);
    transaction.putProperty(prefix + name, VersionedValues.finish(out));
  }

  void remove(Transaction transaction, String name) {
    transaction.removeProperty(prefix + name);
  }

  void removeAll(Transaction transaction) {
    keeper.properties(prefix).keySet().forEach(transaction::removeProperty);
  }

  private long decode(String name, byte[] value) {
    String subject = "%s: position \"%s\"".formatted(keeper.path(), name);
    return VersionedValues.read(value, subject, Positions::readNumber);
  }

  private static long readNumber(ByteBuffer in) {
    long number = in.getLong();
    VersionedValues.require(number >= 1);
    return number;
  }
}
