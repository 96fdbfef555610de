package dev.loam.simulation.disk;

import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;

/** A device that tells its file's history of each call, and fails when its disk says so. */
final class SimulatedDevice extends CacheOnlyDevice {
  private final SimulatedDisk disk;
  private final TrackedFile history;

  /** The end of each thread's last write, which a sync of its range makes part of the length. */
  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<Long> writtenEnds = ThreadLocal.withInitial(() -> 0L);

  SimulatedDevice(SimulatedDisk disk, Path path, OsFile.Access access) {
    super(path, access);
    this.disk = disk;
    this.history = disk.historyOf(path);
  }

  @Override
  public void write(long offset, MemorySegment source) {
    long sizeBytes = source.byteSize();
    Fault fault = disk.nextCall();
    long doneBytes = fault == null ? sizeBytes : sizeBytes / 2 & -Page.BYTES;
    change(offset, offset + doneBytes, () -> super.write(offset, source.asSlice(0, doneBytes)));
    writtenEnds.set(offset + doneBytes);
    raise(fault, "write");
  }

  @Override
  public void noteStores(long offset, long sizeBytes) {
    synchronized (disk) {
      history.look(offset, offset + sizeBytes);
      history.markDirty(offset, offset + sizeBytes);
    }
  }

  @Override
  public void allocate(long offset, long sizeBytes) {
    raise(disk.nextCall(), "set space aside");
    synchronized (disk) {
      super.allocate(offset, sizeBytes);
      history.look(offset, offset);
    }
  }

  @Override
  public void zero(long offset, long sizeBytes) {
    raise(disk.nextCall(), "write");
    change(offset, offset + sizeBytes, () -> super.zero(offset, sizeBytes));
  }

  @Override
  public void discard(long offset, long sizeBytes) {
    if (goesAhead("give space back")) {
      change(offset, offset + sizeBytes, () -> super.discard(offset, sizeBytes));
    }
  }

  @Override
  public void truncate(long lengthBytes) {
    if (goesAhead("change its length")) {
      change(lengthBytes, TrackedFile.END, () -> super.truncate(lengthBytes));
    }
  }

  @Override
  public void sync() {
    barrier(0, TrackedFile.END, history::sync);
  }

  @Override
  public void sync(long offset, long sizeBytes) {
    long end = offset + sizeBytes;
    long writtenEnd = writtenEnds.get();
    barrier(
        offset,
        end,
        () -> {
          history.sync(offset, end);
          history.secureLength(writtenEnd > offset && writtenEnd <= end ? writtenEnd : 0);
        });
  }

  @Override
  public void syncName() {
    barrier(0, 0, history::syncName);
  }

  private void change(long from, long to, Runnable action) {
    synchronized (disk) {
      history.look(from, to);
      action.run();
      history.look(from, to);
      history.markDirty(from, to);
    }
  }

  private void barrier(long from, long to, Runnable sync) {
    if (disk.reachBarrier()) {
      synchronized (disk) {
        Fault fault = disk.nextCall();
        if (fault != null) {
          history.failToSync(from, to, fault.luck());
        }
        raise(fault, "sync");
        sync.run();
      }
    }
  }

  /** A lack of space does not fail a call that gives space back. */
  private boolean goesAhead(String action) {
    Fault fault = disk.nextCall();
    raise(fault == null || fault.isLackOfSpace() ? null : fault, action);
    return fault == null;
  }

  private void raise(Fault fault, String action) {
    if (fault != null) {
      throw new OsException(
          file().path(), action, fault.isLackOfSpace() ? OsException.ENOSPC : OsException.EIO);
    }
  }
}
