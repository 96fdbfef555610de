package dev.loam.arena.internal.device;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile;
import java.util.Set;

/** A regular, sparse file. */
final class FileDevice extends CachedDevice {
  private static final long TMPFS = 0x01021994;

  /**
   * These file systems check the extent's state whenever they write a page, so they do not need
   * {@link FailedWriteback}.
   */
  private static final Set<Long> XFS_AND_BTRFS = Set.of(0x58465342L, 0x9123683eL);

  /** On tmpfs, reading a hole through a mapping takes space, and raises SIGBUS if there is none. */
  private final boolean holesAreSafe;

  FileDevice(OsFile file, boolean isWritable) {
    super(file, isWritable);
    holesAreSafe = file.fileSystem().type() != TMPFS;
  }

  @Override
  public boolean needsBallast() {
    return true;
  }

  @Override
  public DeviceInfo.Kind kind() {
    return DeviceInfo.Kind.FILE;
  }

  @Override
  public long capacityBytes() {
    return file().status().diskBytes() + file().fileSystem().freeBytes();
  }

  @Override
  public void allocate(long offset, long sizeBytes) {
    if (!file().allocate(offset, sizeBytes)) {
      writeZeros(offset, sizeBytes);
    }
  }

  @Override
  public void zero(long offset, long sizeBytes) {
    if (!holesAreSafe || !punch(offset, sizeBytes)) {
      writeZeros(offset, sizeBytes);
    }
  }

  @Override
  public void discard(long offset, long sizeBytes) {
    punch(offset, sizeBytes);
  }

  @Override
  public void truncate(long lengthBytes) {
    file().truncate(lengthBytes);
  }

  @Override
  public void mendFailedWriteback() {
    if (!XFS_AND_BTRFS.contains(file().fileSystem().type())) {
      FailedWriteback.mend(file());
    }
  }

  /** Splitting an extent can itself need a block, so a full disk may refuse. */
  private boolean punch(long offset, long sizeBytes) {
    try {
      return file().punch(offset, sizeBytes);
    } catch (OsException e) {
      if (e.isFull()) {
        return false;
      }
      throw e;
    }
  }
}
