package dev.loam.arena.internal.device;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.os.OsFile;

/** A raw block device. The page cache turns every access into whole, aligned pages. */
final class BlockDevice extends CachedDevice {
  BlockDevice(OsFile file, boolean isWritable) {
    super(file, isWritable);
  }

  @Override
  public DeviceInfo.Kind kind() {
    return DeviceInfo.Kind.BLOCK;
  }

  @Override
  public long capacityBytes() {
    return lengthBytes();
  }

  @Override
  public void allocate(long offset, long sizeBytes) {
    // Every block exists already.
  }

  @Override
  public void zero(long offset, long sizeBytes) {
    if (!file().punch(offset, sizeBytes)) {
      writeZeros(offset, sizeBytes);
    }
  }

  @Override
  public void discard(long offset, long sizeBytes) {
    file().discard(offset, sizeBytes);
  }

  @Override
  public void truncate(long lengthBytes) {
    // Its free slots were discarded one by one.
  }
}
