package dev.loam.kafka;

import dev.loam.arena.StoreFullException;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;

/**
 * A named position of the log. The events before it are known to match one history in Kafka. It
 * keeps a state machine from trimming events that are not shipped yet, and it spares a follower
 * from comparing events again. Archives carry it. The saved position may lag, which is harmless.
 */
final class Bookmark {
  private static final Duration INTERVAL = Duration.ofSeconds(1);

  private final EventLog log;
  private final String name;
  private long savedNumber;
  private Deadline nextSave = Deadline.after(Duration.ZERO);

  /** Opens the bookmark, and deletes those of earlier topics that had the same name. */
  Bookmark(EventLog log, Connection connection, PartitionHead head) {
    this.log = log;
    String prefix = "kafka/%s/%s/".formatted(connection.clusterId(), connection.topic().name());
    name = prefix + head.history();
    savedNumber = log.positions().getOrDefault(name, 0L);
    for (String other : List.copyOf(log.positions().keySet())) {
      if (other.startsWith(prefix) && !other.equals(name) && !log.store().isReadOnly()) {
        log.deletePosition(other);
      }
    }
  }

  /** Returns the first event that is not known to be in Kafka. */
  long nextNumber() {
    return Math.max(savedNumber, log.firstNumber());
  }

  void saveIfDue(long nextNumber) {
    if (nextSave.hasPassed()) {
      save(nextNumber);
    }
  }

  void save(long nextNumber) {
    if (nextNumber == savedNumber || log.store().isReadOnly()) {
      return;
    }
    nextSave = Deadline.after(INTERVAL);
    try (Tailer tailer = log.tailer(name)) {
      tailer.seek(nextNumber);
      tailer.savePosition();
      savedNumber = nextNumber;
    } catch (StoreFullException e) { // Carry on, since a full store needs its standby all the more.
      Worker.LOGGER.log(Level.DEBUG, "No room to save the position in Kafka.", e);
    }
  }
}
