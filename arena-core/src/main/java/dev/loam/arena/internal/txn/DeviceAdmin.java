package dev.loam.arena.internal.txn;

import dev.loam.arena.Progress;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.StoreLocks;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Adds, empties and removes devices. A change of the set of devices is a checkpoint. */
public final class DeviceAdmin {
  private final Committer committer;
  private final Cleaner cleaner;
  private final StoreLocks locks;
  private final Volume volume;
  private final SlotPool pool;
  private final Membership membership;
  private final Runnable awaitCommits;

  public DeviceAdmin(Parts parts, Committer committer, Cleaner cleaner, Runnable awaitCommits) {
    this.awaitCommits = awaitCommits;
    this.committer = committer;
    this.cleaner = cleaner;
    this.locks = parts.locks();
    this.volume = parts.state().volume();
    this.pool = parts.pool();
    this.membership = parts.membership();
  }

  public void add(Path path, boolean mayFormat) {
    committer
        .failures()
        .change(
            () -> {
              if (volume.units().stream().anyMatch(unit -> isSame(unit.path(), path))) {
                throw new StoreException(
                    "%s already has the device %s.".formatted(volume.path(), path));
              }
              Volume.Unit unit = membership.add(path, mayFormat);
              pool.attach(unit);
              try {
                committer.checkpoint(false);
              } catch (StoreFullException e) {
                if (pool.usedCount(unit) == 1) {
                  forget(unit);
                } else {
                  volume.fail(e); // Nodes lie on a device that no checkpoint names.
                }
                throw e;
              }
              return pool.configure();
            });
  }

  public long migrate(Path from, Path to, long maxBytes, Progress progress) {
    if (maxBytes < 0) {
      throw new IllegalArgumentException("Cannot migrate " + maxBytes + " bytes. Give 0 or more.");
    }
    Volume.Unit source = find(from);
    Volume.Unit target = find(to);
    if (source.equals(target) || target.isDraining()) {
      throw new IllegalArgumentException(
          "%s: cannot migrate to %s, which is the source or is draining. Name another device."
              .formatted(volume.path(), to));
    }
    SegmentMover.Destination destination =
        place -> {
          long slot = pool.tryTake(requireAttached(target));
          if (slot == Places.NONE) {
            throw pool.full();
          }
          return slot;
        };
    return moveAll(source, maxBytes / Places.SLOT_BYTES, destination, progress) * Places.SLOT_BYTES;
  }

  public void drain(Path path, Progress progress) {
    Volume.Unit unit = find(path);
    setDraining(unit, true);
    moveAll(unit, Long.MAX_VALUE, from -> pool.take(), progress);
    do {
      locks.runInTurn(() -> cleaner.finishDrain(requireAttached(unit)));
      awaitCommits.run(); // Pages that one has captured stay where they are.
      // Until that, a commit could still make a segment of pages that had spilled to the device.
    } while (moveAll(unit, Long.MAX_VALUE, from -> pool.take(), Progress.NONE) > 0);
  }

  public void cancelDrain(Path path) {
    setDraining(find(path), false);
  }

  public void remove(Path path) {
    committer
        .failures()
        .change(
            () -> {
              Volume.Unit unit = find(path);
              if (unit.index() == 0) {
                throw new StoreException(
                    path
                        + " is the primary device, which names the others. It can only be drained.");
              }
              if (unit.isDraining()) {
                cleaner.finishDrain(unit);
              }
              if (pool.withdrawIfEmpty(unit) > 0) {
                throw new StoreException(
                    "%s: the device %s still holds %d MiB of live data. %s"
                        .formatted(
                            volume.path(),
                            path,
                            pool.usedCount(unit) - 1,
                            unit.isDraining()
                                ? "Finish draining it, and close readers that were open meanwhile."
                                : "Drain it first."));
              }
              // With the journal since the last checkpoint gone, nothing names the device.
              boolean wasDraining = unit.isDraining();
              unit.setDraining(true);
              membership.setLeaving(unit);
              try {
                committer.checkpoint(false);
              } catch (RuntimeException e) {
                unit.setDraining(wasDraining);
                throw e;
              } finally {
                membership.setLeaving(null);
              }
              forget(unit);
              return true;
            });
  }

  private void setDraining(Volume.Unit unit, boolean value) {
    committer
        .failures()
        .change(
            () -> {
              if (requireAttached(unit).isDraining() == value) {
                return false;
              }
              if (value
                  && volume.units().stream().allMatch(u -> u.equals(unit) || u.isDraining())) {
                throw new StoreException(
                    "%s: no other device could take the data of %s. Add one first."
                        .formatted(volume.path(), unit.path()));
              }
              unit.setDraining(value);
              try {
                pool.configure();
                committer.checkpoint(cleaner.holdsJournal(unit, 0) && value);
              } catch (RuntimeException e) {
                unit.setDraining(!value);
                pool.configure();
                throw e;
              }
              return true;
            });
  }

  private long moveAll(
      Volume.Unit unit, long maxCount, SegmentMover.Destination destination, Progress progress) {
    long totalCount = Math.min(maxCount, locks.inTurn(() -> pool.usedCount(unit) - 1));
    // Commits may put new segments on a device that is not draining, so a migration has a bound.
    long limit = unit.isDraining() ? maxCount : totalCount;
    long doneCount = 0;
    for (int count = 1; count > 0 && doneCount < limit; ) {
      int batch = (int) Math.min(Cleaner.BATCH_SEGMENTS, limit - doneCount);
      count = locks.inTurn(() -> cleaner.moveOff(requireAttached(unit), batch, destination));
      doneCount += count;
      long expectedCount = count == 0 ? doneCount : Math.max(doneCount, totalCount);
      progress.advance(doneCount * Places.SLOT_BYTES, expectedCount * Places.SLOT_BYTES);
    }
    return doneCount;
  }

  private void forget(Volume.Unit unit) {
    pool.detach(unit);
    locks.changing(() -> membership.remove(unit));
  }

  private Volume.Unit requireAttached(Volume.Unit unit) {
    if (!unit.equals(volume.find(unit.index()))) {
      throw new StoreException(unit.path() + " was removed from " + volume.path() + " meanwhile.");
    }
    return unit;
  }

  private Volume.Unit find(Path path) {
    committer.failures().ensureWritable();
    return volume.units().stream()
        .filter(unit -> isSame(unit.path(), path))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "%s has no device %s. Its devices are %s."
                        .formatted(
                            volume.path(),
                            path,
                            volume.units().stream().map(Volume.Unit::path).toList())));
  }

  private static boolean isSame(Path a, Path b) {
    try {
      return Files.isSameFile(a, b);
    } catch (IOException absent) {
      return false;
    }
  }
}
