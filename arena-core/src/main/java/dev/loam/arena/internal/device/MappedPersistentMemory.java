package dev.loam.arena.internal.device;

import dev.loam.arena.internal.os.CacheLines;
import dev.loam.arena.internal.os.FileMapping;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** Real persistent memory, behind one {@code MAP_SYNC} mapping that grows with the file. */
final class MappedPersistentMemory implements PersistentMemory {
  private static final long FIRST_BYTES = 64 << 20;

  /** A range of at least this size has its blocks allocated before its {@code MAP_SYNC} faults. */
  private static final long BULK_BYTES = 64 << 10;

  private final OsFile file;
  private FileMapping mapping;

  private MappedPersistentMemory(OsFile file, FileMapping mapping) {
    this.file = file;
    this.mapping = mapping;
  }

  /** Returns null unless the kernel grants {@code MAP_SYNC}, and can report a fault as an error. */
  static @Nullable MappedPersistentMemory of(OsFile file) {
    FileMapping mapping = file.mapPersistent(0, FIRST_BYTES);
    if (mapping != null && mapping.populate(0, 0) != 0) {
      mapping.close();
      return null;
    }
    return mapping == null ? null : new MappedPersistentMemory(file, mapping);
  }

  @Override
  public void makeResident(long offset, long sizeBytes) {
    if (offset + sizeBytes > mapping.bytes().byteSize()) {
      FileMapping larger = file.mapPersistent(0, Long.highestOneBit(offset + sizeBytes) << 1);
      if (larger == null) {
        throw new OsException(file.path(), "map it", OsException.ENOMEM);
      }
      mapping.close();
      mapping = larger;
    }
    long start = offset & -(long) Places.BLOCK_BYTES;
    if (sizeBytes >= BULK_BYTES) {
      // Each MAP_SYNC fault that allocates a block commits the file system's journal. Allocating
      // through an ordinary mapping first lets one commit cover the whole range.
      try (FileMapping plain = file.map(start, offset + sizeBytes - start, true)) {
        plain.populate(0, plain.bytes().byteSize());
      }
    }
    if (mapping.populate(start, offset + sizeBytes - start) != 0) {
      // The kernel says only that the fault would have raised SIGBUS.
      boolean isFull = file.fileSystem().freeBytes() < sizeBytes + Places.SLOT_BYTES;
      throw new OsException(file.path(), "write", isFull ? OsException.ENOSPC : OsException.EIO);
    }
  }

  @Override
  public void store(long offset, MemorySegment source) {
    mapping.bytes().asSlice(offset).copyFrom(source);
  }

  @Override
  public void extend(long offset, MemorySegment source) {
    file.write(offset, source);
  }

  @Override
  public void writeBack(long offset, long sizeBytes) {
    CacheLines.writeBack(mapping.bytes().asSlice(offset, sizeBytes));
  }

  @Override
  public void fence() {
    CacheLines.fence();
  }

  @Override
  public boolean punch(long offset, long sizeBytes) {
    try {
      return file.punch(offset, sizeBytes);
    } catch (OsException e) {
      if (!e.isFull()) {
        throw e;
      }
      return false; // Splitting an extent can itself need a block.
    }
  }

  @Override
  public void syncFile() {
    file.sync();
  }

  @Override
  public void close() {
    mapping.close();
  }
}
