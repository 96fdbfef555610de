package dev.loam.kafka;

import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.events.LogShapes;
import dev.loam.snapshot.machine.AcknowledgedEvents;
import java.lang.foreign.MemorySegment;

/**
 * Takes one history's events into a standby's log. An event that the log has is compared, the next
 * one is appended, and any later one is a gap. So the log itself records the standby's progress,
 * and no crash can make the standby miss or repeat an event.
 */
final class Intake implements Assembler.Handler {
  private final Replica replica;
  private final EventLog log;
  private final AcknowledgedEvents acknowledged;
  private long nextNumber;

  /** The checksum of the event before {@link #nextNumber}, if that was the last one taken. */
  private long lastChecksum = Part.NO_CHECKSUM;

  /** Shapes that came with an event. They are stored only when that event is appended. */
  private byte[] shapes = {};

  private long shapesNumber;

  Intake(Replica replica, long nextNumber) {
    this.replica = replica;
    this.log = replica.log();
    this.acknowledged = AcknowledgedEvents.of(log);
    this.nextNumber = nextNumber;
  }

  /** Returns the first event that is not known to be the same in the log and the topic. */
  long nextNumber() {
    return nextNumber;
  }

  @Override
  public void onShapes(long number, byte[] shapes) {
    shapesNumber = number;
    this.shapes = shapes;
  }

  @Override
  public void onEvent(Part part, byte[] event) {
    long number = part.number();
    if (number < nextNumber) {
      replica.requireSame(number, event); // It may differ if Kafka lost what it had committed.
      return;
    }
    if (number > nextNumber || lastChecksum != part.previousChecksum()) {
      passOver(number - 1, part.previousChecksum());
    }
    if (number <= log.lastNumber() || !append(part, event)) {
      replica.requireSame(number, event);
      acknowledge(part);
    }
    nextNumber = number + 1;
    lastChecksum = part.checksum();
  }

  /** Moves past events that the topic no longer has, which the log must have had already. */
  void passOver(long number, long checksum) {
    if (number > log.lastNumber()) {
      throw replica.notInTopic(log.lastNumber() + 1, number);
    }
    replica.requireChecksum(number, checksum);
    nextNumber = number + 1;
    lastChecksum = checksum;
  }

  /** Makes the events that were taken durable. */
  void sync() {
    acknowledged.sync();
  }

  /** Returns false if someone else has appended meanwhile. */
  private boolean append(Part part, byte[] event) {
    if (shapesNumber == part.number()) {
      LogShapes.put(log, shapes);
    }
    try (Claim claim = log.claim(event.length)) {
      if (claim.number() != part.number()) {
        return false;
      }
      claim.segment().copyFrom(MemorySegment.ofArray(event));
      acknowledge(part);
      claim.commit();
      return true;
    }
  }

  /** Records that the primary applied the event, so that the standby's machine may not skip it. */
  private void acknowledge(Part part) {
    if (part.isAcknowledged()) {
      acknowledged.add(part.number());
    }
  }
}
