package dev.loam.arena.internal.os;

import java.lang.foreign.MemorySegment;

/** A shared mapping of part of a file. Nothing guards its bytes once it is closed. */
public final class FileMapping implements AutoCloseable {
  private final MemorySegment bytes;

  FileMapping(long address, long sizeBytes) {
    bytes = MemorySegment.ofAddress(address).reinterpret(sizeBytes);
  }

  public MemorySegment bytes() {
    return bytes;
  }

  /**
   * Takes in advance the page faults that stores to a page-aligned range would cause, so that a
   * full or failing disk is an error and not a signal.
   *
   * @return 0, or the errno, which is {@code EINVAL} before Linux 5.14
   */
  public int populate(long offset, long sizeBytes) {
    MemorySegment range = bytes.asSlice(offset, sizeBytes);
    return Libc.madvise(range.address(), sizeBytes, Libc.MADV_POPULATE_WRITE) == 0
        ? 0
        : Libc.errno();
  }

  /** Stores an aligned word with a full fence, and returns false if the file cannot take it. */
  public boolean tryStore(long offset, long word) {
    return PagerLibrary.loam_store_mapped(bytes.asSlice(offset, Long.BYTES).address(), word) == 0;
  }

  @Override
  public void close() {
    Libc.munmap(bytes.address(), bytes.byteSize());
  }
}
