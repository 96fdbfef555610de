package dev.loam.arena.internal.device;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;

/**
 * A file on persistent memory. Every change starts its write-back at once, so a sync is one fence.
 * Only a change to the file system's own records, such as a new hole, needs a system call.
 */
public final class DaxDevice implements Device {
  private final FileDevice files;
  private final PersistentMemory memory;
  private boolean hasUnsyncedHoles;
  private long syncedLengthBytes = -1;

  public DaxDevice(OsFile file, PersistentMemory memory) {
    this.files = new FileDevice(file);
    this.memory = memory;
  }

  @Override
  public DeviceInfo.Kind kind() {
    return DeviceInfo.Kind.DAX;
  }

  @Override
  public OsFile file() {
    return files.file();
  }

  @Override
  public long lengthBytes() {
    return files.lengthBytes();
  }

  @Override
  public long capacityBytes() {
    return files.capacityBytes();
  }

  @Override
  public long read(long offset, MemorySegment target) {
    return files.read(offset, target);
  }

  @Override
  public void write(long offset, MemorySegment source) {
    if (offset + source.byteSize() > lengthBytes()) {
      files.allocate(offset, source.byteSize());
    }
    memory.makeResident(offset, source.byteSize());
    memory.store(offset, source);
    memory.writeBack(offset, source.byteSize());
  }

  @Override
  public void writeDurably(long offset, MemorySegment source) {
    write(offset, source);
    memory.fence();
  }

  @Override
  public void noteStores(long offset, long sizeBytes) {
    memory.makeResident(offset, sizeBytes);
    memory.writeBack(offset, sizeBytes);
  }

  @Override
  public void allocate(long offset, long sizeBytes) {
    files.allocate(offset, sizeBytes);
    memory.makeResident(offset, sizeBytes);
  }

  @Override
  public void zero(long offset, long sizeBytes) {
    hasUnsyncedHoles = true;
    if (!file().punch(offset, sizeBytes)) {
      for (long done = 0; done < sizeBytes; done += Places.BLOCK_BYTES) {
        write(offset + done, NativeBuffer.ZEROS.asSlice(0, Places.BLOCK_BYTES));
      }
    }
  }

  @Override
  public void discard(long offset, long sizeBytes) {
    files.discard(offset, sizeBytes);
  }

  @Override
  public void truncate(long lengthBytes) {
    hasUnsyncedHoles = true;
    files.truncate(lengthBytes);
  }

  @Override
  public void sync() {
    memory.fence();
    long lengthBytes = lengthBytes();
    // The first sync goes to the kernel too: an earlier writer may have died with stores cached.
    if (hasUnsyncedHoles || lengthBytes != syncedLengthBytes) {
      files.sync();
      syncedLengthBytes = lengthBytes;
      hasUnsyncedHoles = false;
    }
  }

  @Override
  public void sync(long offset, long sizeBytes) {
    sync();
  }

  @Override
  public void startWriteback() {
    // It started with each store.
  }

  @Override
  public void close() {
    memory.close();
    files.close();
  }
}
