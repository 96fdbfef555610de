package dev.loam.eventlog.internal;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.Headroom;
import dev.loam.eventlog.spi.EventShapes;
import java.util.UUID;
import java.util.function.Function;

/** The changes to a log other than appends. Each is one transaction, made with the turn. */
record Lifecycle(LogState state, WriteTurn turn, LogHead head, Flusher flusher) {
  void createIfAbsent() {
    if (state.current().record().exists()) {
      return;
    }
    inTurn(
        () -> {
          var absent = state.current().record();
          if (!absent.exists()) {
            var record = LogRecord.fresh(absent.name(), UUID.randomUUID(), absent.epochBytes(), 1);
            head.replace(
                transaction -> {
                  record.epochAt(1).create(transaction);
                  record.write(transaction);
                });
          }
        });
  }

  boolean delete() {
    return inTurn(
        chain -> {
          if (chain.record().exists()) {
            head.replace(transaction -> state.current().delete(state.engine, transaction));
          }
          return chain.record().exists();
        });
  }

  void roll() {
    inTurn(() -> head.roll(state.writable().record().epochBytes()));
  }

  void setEpochBytes(long sizeBytes) {
    if (sizeBytes < 1 || sizeBytes > EpochLayout.MAX_EPOCH_BYTES) {
      throw new IllegalArgumentException(
          "An epoch size of %d bytes is out of range; give from 1 to %d."
              .formatted(sizeBytes, EpochLayout.MAX_EPOCH_BYTES));
    }
    inTurn(
        () -> {
          if (state.writable().record().epochBytes() != sizeBytes) {
            head.roll(sizeBytes);
          }
        });
  }

  /**
   * Drops the whole epochs before {@code number}, and returns how many. It works on a full disk
   * too: if it cannot sync, it drops only the epochs that are already recorded.
   */
  int dropBefore(long number) {
    return inTurn(
        _ -> {
          var chain = state.writable();
          if (chain.epochOf(number).firstNumber() > chain.record().headNumber()) {
            try {
              head.syncAndLetGo();
            } catch (StoreFullException full) {
              // The recorded epochs can still be dropped, and that makes room.
            }
          }
          return flusher.exclusively(() -> dropRecordedBefore(number, 0));
        });
  }

  /** Drops exactly the events before {@code number}, even within an epoch, and returns how many. */
  long dropExactlyBefore(long number) {
    return inTurn(
        _ -> {
          var chain = state.writable();
          long first = chain.record().firstNumber();
          long end = Math.min(number, chain.head().lastNumber() + 1);
          if (end > first && end > chain.record().headNumber()) {
            try {
              // End the head epoch, so that a later call can free the space of its dropped events.
              head.roll(chain.record().epochBytes());
            } catch (StoreFullException full) {
              // The durable events can still be dropped.
            }
          }
          return flusher.exclusively(
              () -> {
                var now = state.writable();
                long kept =
                    Math.min(end, now.epochOf(now.record().headNumber()).durableNumber() + 1);
                dropRecordedBefore(kept, kept);
                return state.current().record().firstNumber() - first;
              });
        });
  }

  /** Replaces the log's shapes, unless they are no longer those that the caller saw. */
  boolean replaceShapes(EventShapes seen, EventShapes shapes) {
    return inTurn(
        _ -> {
          var chain = state.writable();
          boolean isAsSeen = chain.shapes().equals(seen);
          if (isAsSeen && !shapes.equals(seen)) {
            state.engine.transact(
                transaction ->
                    ShapesProperty.write(state.engine, transaction, chain.record(), shapes));
            state.isStale = true;
            state.reload();
          }
          return isAsSeen;
        });
  }

  /** Drops the epochs before {@code number}, and hides any events left before {@code first}. */
  private int dropRecordedBefore(long number, long first) {
    var chain = state.writable();
    var oldestKept = chain.epochOf(Math.min(number, chain.record().headNumber()));
    var dropped = chain.epochs().subList(0, chain.epochs().indexOf(oldestKept));
    var record =
        chain
            .record()
            .withFirst(Math.max(first, chain.record().firstNumber()))
            .withOldest(oldestKept.firstNumber());
    if (!record.equals(chain.record())) {
      state.engine.transact(
          transaction -> {
            dropped.forEach(epoch -> epoch.name.delete(transaction));
            record.write(transaction);
          });
      state.isStale = true;
      state.reload();
    }
    return dropped.size();
  }

  void startAt(long number) {
    inTurn(
        () -> {
          var chain = state.writable();
          long next = chain.head().lastNumber() + 1;
          if (chain.record().firstNumber() != next) {
            throw new IllegalStateException(
                state.message(" holds events, so it cannot start anew. Roll and drop them first."));
          }
          if (number < next || number > EpochLayout.MAX_START_NUMBER) {
            throw new IllegalArgumentException(
                state.message(
                    " cannot start at %d; give from %d to %d."
                        .formatted(number, next, EpochLayout.MAX_START_NUMBER)));
          }
          if (number > next) {
            head.replace(
                transaction -> {
                  chain.head().name.delete(transaction);
                  chain.record().epochAt(number).create(transaction);
                  chain.record().withHead(number).withOldest(number).write(transaction);
                });
          }
        });
  }

  boolean deletePosition(String name) {
    Positions.requireName(name);
    return inTurn(
        chain -> {
          var positions = Positions.ownedBy(state.engine, chain.record());
          boolean present = positions.get(name).isPresent();
          if (present) {
            state.engine.transact(transaction -> positions.remove(transaction, name));
          }
          return present;
        });
  }

  private void inTurn(Runnable change) {
    inTurn(
        _ -> {
          change.run();
          return true;
        });
  }

  private <T> T inTurn(Function<EpochChain, T> change) {
    Headroom.ensure();
    turn.enter();
    try {
      state.engine.ensureWritable();
      return change.apply(state.current());
    } finally {
      turn.leave();
    }
  }
}
