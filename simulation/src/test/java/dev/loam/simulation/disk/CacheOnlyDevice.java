package dev.loam.simulation.disk;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.device.Device;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;

/**
 * A file that is never synced and is kept as sparse as can be, so that it is cheap to scan and to
 * copy. It punches holes wherever a store on ext4 would, on tmpfs too.
 */
public class CacheOnlyDevice implements Device {
  private static final long CAPACITY_BYTES = 1L << 40;

  private final OsFile file;

  public CacheOnlyDevice(Path path, OsFile.Access access) {
    file = OsFile.open(path, access);
  }

  @Override
  public DeviceInfo.Kind kind() {
    return DeviceInfo.Kind.FILE;
  }

  @Override
  public OsFile file() {
    return file;
  }

  @Override
  public long lengthBytes() {
    return file.lengthBytes();
  }

  /** Fixed, since the free space of the real disk would make a run depend on more than its seed. */
  @Override
  public long capacityBytes() {
    return CAPACITY_BYTES;
  }

  @Override
  public long read(long offset, MemorySegment target) {
    return file.read(offset, target);
  }

  @Override
  public void write(long offset, MemorySegment source) {
    if (source.equals(NativeBuffer.ZEROS) && source.byteSize() > Page.BYTES) {
      file.punch(offset, source.byteSize());
      lengthen(offset + source.byteSize());
    } else {
      file.write(offset, source);
    }
  }

  @Override
  public void writeDurably(long offset, MemorySegment source) {
    write(offset, source);
    sync(offset, source.byteSize());
  }

  @Override
  public void noteStores(long offset, long sizeBytes) {}

  @Override
  public void allocate(long offset, long sizeBytes) {
    lengthen(offset + sizeBytes);
  }

  @Override
  public void zero(long offset, long sizeBytes) {
    file.punch(offset, sizeBytes);
  }

  @Override
  public void discard(long offset, long sizeBytes) {
    file.punch(offset, sizeBytes);
  }

  @Override
  public void truncate(long lengthBytes) {
    file.truncate(lengthBytes);
  }

  @Override
  public void sync() {}

  @Override
  public void sync(long offset, long sizeBytes) {}

  @Override
  public void syncName() {}

  @Override
  public void startWriteback() {}

  @Override
  public void close() {
    file.close();
  }

  /** Setting the length instead would cut off what the fault handler has just written past it. */
  private void lengthen(long leastBytes) {
    if (file.lengthBytes() < leastBytes && !file.allocate(leastBytes - 1, 1)) {
      throw new AssertionError(file.path() + " is on a file system that lacks fallocate.");
    }
  }
}
