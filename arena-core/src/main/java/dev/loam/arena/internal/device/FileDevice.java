package dev.loam.arena.internal.device;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile;

/** A regular, sparse file. */
final class FileDevice extends CachedDevice {
  private static final long TMPFS = 0x01021994;

  /** On tmpfs, reading a hole through a mapping takes space, and raises SIGBUS if there is none. */
  private final boolean holesAreSafe;

  FileDevice(OsFile file) {
    super(file);
    holesAreSafe = file.fileSystem().type() != TMPFS;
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
