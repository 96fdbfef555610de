package dev.loam.simulation.powercut;

import dev.loam.eventlog.Batch;
import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.powercut.Acks.Fact;
import java.lang.foreign.MemorySegment;
import java.util.SplittableRandom;

/** The steps that threads take on one log. */
record LogWork(EventLog log, Acks acks) {
  private static final int KEPT_EVENTS = 100;

  static byte[] event(long number) {
    var random = new SplittableRandom(number);
    var bytes = new byte[number % 47 == 0 ? 200_000 : random.nextInt(3000)];
    random.nextBytes(bytes);
    return bytes;
  }

  /** Returns whether the event after this one belongs to the same batch. */
  static boolean isInsideBatch(long number) {
    return number % 10 == 7 || number % 10 == 8;
  }

  /** Appends, and mostly syncs, which threads may do together. */
  void append(int step) {
    long number = appendNext();
    if (step % 4 != 0) {
      log.sync(number);
      acks.add(Fact.SYNCED, log.name(), number);
    }
  }

  private synchronized long appendNext() {
    long number = log.lastNumber() + 1;
    if (isInsideBatch(number)) {
      try (Batch batch = log.batch()) {
        do {
          batch.append(event(number));
        } while (isInsideBatch(number++));
        return batch.commit();
      }
    }
    byte[] event = event(number);
    if (number % 10 != 3) {
      return log.append(event);
    }
    try (Claim claim = log.claim(event.length)) {
      claim.segment().copyFrom(MemorySegment.ofArray(event));
      claim.commit(event.length);
      return number;
    }
  }

  void dropOldEpochs() {
    long number = Math.max(1, log.durableNumber() - KEPT_EVENTS);
    acks.add(Fact.TO_DROP_BEFORE, log.name(), number);
    log.dropBefore(number);
    acks.add(Fact.DROPPED_BEFORE, log.name(), log.firstNumber());
  }
}
