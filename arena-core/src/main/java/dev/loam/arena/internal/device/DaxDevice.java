package dev.loam.arena.internal.device;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;

/**
 * A file on persistent memory. Each method that changes its bytes writes the cache lines back and
 * fences before it returns. That cannot be left to the next sync: a fence waits only for the
 * processor that runs it, and the sync may come from another thread, or from a virtual thread that
 * has moved. So a sync only has to make the file system's metadata durable: holes and the length.
 *
 * <p>Changes are synchronized, since one may replace the mapping that another stores through.
 */
public final class DaxDevice implements Device {
  private final FileDevice files;
  private final PersistentMemory memory;
  private boolean hasUnsyncedHoles;
  private long syncedLengthBytes = -1;

  public DaxDevice(OsFile file, PersistentMemory memory) {
    this.files = new FileDevice(file, false);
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
  public synchronized void write(long offset, MemorySegment source) {
    if (offset + source.byteSize() > lengthBytes()) {
      // Persistent memory can tear a write at any cache line, and a new file must not be seen with
      // half a header. So the kernel writes these bytes, and records the length afterwards.
      memory.extend(offset, source);
      memory.makeResident(offset, source.byteSize());
    } else {
      memory.makeResident(offset, source.byteSize());
      memory.store(offset, source);
    }
    persist(offset, source.byteSize());
  }

  @Override
  public void writeDurably(long offset, MemorySegment source) {
    write(offset, source);
  }

  @Override
  public synchronized void noteStores(long offset, long sizeBytes) {
    // The file may end within a scratch slot, whose remaining pages are not written yet.
    long presentBytes = Math.min(sizeBytes, lengthBytes() - offset);
    if (presentBytes > 0) {
      memory.makeResident(offset, presentBytes);
      persist(offset, presentBytes);
    }
  }

  @Override
  public synchronized void allocate(long offset, long sizeBytes) {
    files.allocate(offset, sizeBytes);
    memory.makeResident(offset, sizeBytes);
  }

  @Override
  public synchronized void zero(long offset, long sizeBytes) {
    hasUnsyncedHoles = true;
    if (!memory.punch(offset, sizeBytes)) {
      for (long done = 0; done < sizeBytes; done += Places.BLOCK_BYTES) {
        write(offset + done, NativeBuffer.ZEROS.asSlice(0, Places.BLOCK_BYTES));
      }
    }
  }

  @Override
  public void discard(long offset, long sizeBytes) {
    memory.punch(offset, sizeBytes);
  }

  @Override
  public synchronized void truncate(long lengthBytes) {
    hasUnsyncedHoles = true;
    files.truncate(lengthBytes);
  }

  @Override
  public synchronized void sync() {
    long lengthBytes = lengthBytes();
    // The first sync always calls the kernel: an earlier writer may have died with its stores still
    // in the processor's cache.
    if (hasUnsyncedHoles || lengthBytes != syncedLengthBytes) {
      memory.syncFile();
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
    // Each change was written back as it was made.
  }

  @Override
  public void close() {
    memory.close();
    files.close();
  }

  private void persist(long offset, long sizeBytes) {
    memory.writeBack(offset, sizeBytes);
    memory.fence();
  }
}
