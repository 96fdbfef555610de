package dev.loam.arena.internal.os;

import java.lang.foreign.MemorySegment;

/** Memory from the C library, for structures of pointers that the fault handler follows. */
public final class RawMemory {
  /** Every address, with no check. Only the owner of an allocation may reach into it. */
  public static final MemorySegment ALL = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

  public static final long HUGE_PAGE_BYTES = 2 << 20;

  private RawMemory() {}

  /** Returns the address of uninitialised memory. */
  public static long allocate(long sizeBytes) {
    long address = Libc.malloc(sizeBytes);
    if (address == 0) {
      throw new OsException("Loam", "get " + sizeBytes + " bytes of memory", OsException.ENOMEM);
    }
    return address;
  }

  /** Returns a huge page's worth of bytes, which the kernel may serve with one fault. */
  public static long allocateHugePage() {
    long address = Libc.aligned_alloc(HUGE_PAGE_BYTES, HUGE_PAGE_BYTES);
    if (address == 0) {
      throw new OsException("Loam", "get 2 MiB of memory", OsException.ENOMEM);
    }
    Libc.madvise(address, HUGE_PAGE_BYTES, Libc.MADV_HUGEPAGE);
    return address;
  }

  public static void free(long address) {
    Libc.free(address);
  }
}
