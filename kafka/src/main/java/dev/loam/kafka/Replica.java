package dev.loam.kafka;

import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;
import java.util.UUID;
import java.util.zip.CRC32C;

/**
 * A log as one copy of a topic's history: compares the two, and builds the exceptions that describe
 * a mismatch.
 */
record Replica(EventLog log, Topic topic) {
  UUID storeId() {
    return log.store().id();
  }

  /** Throws if the log holds this event with other bytes. */
  void requireSame(long number, byte[] event) {
    if (holds(number)) {
      log.read(
          number,
          (_, own) -> {
            if (own.mismatch(MemorySegment.ofArray(event)) >= 0) {
              throw differsAt(number);
            }
          });
    }
  }

  /** Throws if the log holds this event with another checksum. */
  void requireChecksum(long number, long expected) {
    if (expected != Part.NO_CHECKSUM && holds(number)) {
      var checksum = new CRC32C();
      checksum.update(log.read(number));
      if (checksum.getValue() != expected) {
        throw differsAt(number);
      }
    }
  }

  private boolean holds(long number) {
    return number >= log.firstNumber() && number <= log.lastNumber();
  }

  /** Throws unless this store is the one that may ship. */
  void requirePrimary(PartitionHead head) {
    if (!head.primary().equals(storeId())) {
      long number = head.tenure().startNumber();
      throw new FencedException(
          ("%s is fenced from %s: store %s has been its primary since event %s (term %s). "
                  + "Stop appending here, and follow that primary or promote this store.")
              .formatted(this, topic, head.primary(), number, head.term()),
          head.primary(),
          number);
    }
  }

  /** Throws if another store was promoted over this one, which then may not start a log either. */
  void requireNotDeposed(Succession succession) {
    PartitionHead head =
        succession.promotionOver(storeId(), EventLog.names(log.store())).orElse(null);
    if (head != null) {
      throw new FencedException(
          ("%s is fenced from %s: store %s was promoted for log \"%s\" (term %s), and new logs are "
                  + "that store's too. Stop appending here, and follow it or promote this store.")
              .formatted(this, topic, head.primary(), head.name(), head.term()),
          head.primary(),
          0);
    }
  }

  DivergedException neverShipped(long firstNumber, long lastNumber) {
    return new DivergedException(
        ("%s has diverged from %s: it was deposed with events %s to %s unshipped. Keep the store for "
                + "those, and start a new standby from an archive of the primary.")
            .formatted(this, topic, firstNumber, lastNumber),
        firstNumber);
  }

  GapException deletedWithTopic(long lastNumber) {
    return new GapException(
        ("%s faces a gap: %s was deleted, and events up to %s cannot be shipped to it again. Ship to "
                + "a new topic, and start its standbys from a recent archive.")
            .formatted(this, topic, lastNumber),
        1,
        lastNumber);
  }

  GapException lostByKafka(long firstNumber, long lastNumber) {
    return new GapException(
        ("%s faces a gap: %s has lost events %s to %s, which it had committed. Ship to a new topic, "
                + "and start its standbys from a recent archive.")
            .formatted(this, topic, firstNumber, lastNumber),
        firstNumber,
        lastNumber);
  }

  DivergedException differsAt(long number) {
    return new DivergedException(
        ("%s has diverged from %s: their events numbered %s differ. Keep the store for the events "
                + "that only it has, and start a new standby from an archive of the primary.")
            .formatted(this, topic, number),
        number);
  }

  GapException notInTopic(long firstNumber, long lastNumber) {
    return new GapException(
        ("%s faces a gap: it needs events %s to %s, which retention has deleted from %s, or which "
                + "were never shipped. Start a new standby from a recent archive of the primary.")
            .formatted(this, firstNumber, lastNumber, topic),
        firstNumber,
        lastNumber);
  }

  GapException notInLog(long firstNumber, long lastNumber) {
    return new GapException(
        ("%s faces a gap: it dropped events %s to %s before they reached %s. Ship to a new topic, "
                + "and start its standbys from a recent archive.")
            .formatted(this, firstNumber, lastNumber, topic),
        firstNumber,
        lastNumber);
  }

  /** Returns the words that open a message. */
  @Override
  public String toString() {
    return "%s: log \"%s\"".formatted(log.store().path(), log.name());
  }
}
