package dev.loam.arena.internal.os;

import java.lang.foreign.MemorySegment;

/** Memory from the C library, for structures of pointers that the fault handler follows. */
public final class RawMemory {
  /** Every address, with no check. Only the owner of an allocation may reach into it. */
  public static final MemorySegment ALL = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

  private RawMemory() {}

  /** Returns the address of bytes that hold anything. */
  public static long allocate(long sizeBytes) {
    long address = Libc.malloc(sizeBytes);
    if (address == 0) {
      throw new OsException("Loam", "get " + sizeBytes + " bytes of memory", OsException.ENOMEM);
    }
    return address;
  }

  public static void free(long address) {
    Libc.free(address);
  }
}
