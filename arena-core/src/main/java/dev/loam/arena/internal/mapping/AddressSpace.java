package dev.loam.arena.internal.mapping;

import static dev.loam.arena.spi.Engine.MAX_ARENA_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import dev.loam.arena.StoreException;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.Platform;
import dev.loam.arena.internal.os.Region;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;

/** Shares out the process's addresses. A heap cannot move, so it reserves all that it may need. */
final class AddressSpace {
  private static final long SHARED_BYTES = 96L << 40;
  private static final int SHARE = 32;
  private static final long LEAST_SPARE_BYTES = 16L << 20;
  private static final AtomicLong RESERVED_BYTES = new AtomicLong();

  private AddressSpace() {}

  /**
   * Reserves a region for an arena of {@code sizeBytes}.
   *
   * @param capacityBytes how much, or 0 for as much as can be spared
   * @param open makes a region of so many windows at {@code address}
   */
  static Region reserve(
      String subject, long address, long sizeBytes, long capacityBytes, IntFunction<Region> open) {
    if (address < 0 || address % WINDOW_BYTES != 0 || capacityBytes < 0) {
      throw new IllegalArgumentException(
          "%s: the base address 0x%x must be a multiple of 1 MiB, and the capacity %d not negative."
              .formatted(subject, address, capacityBytes));
    }
    long leastBytes = Math.max(sizeBytes, capacityBytes == 0 ? LEAST_SPARE_BYTES : capacityBytes);
    long wishedBytes = capacityBytes == 0 ? Math.max(2 * sizeBytes, spareBytes()) : leastBytes;
    for (long bytes = Math.max(wishedBytes, leastBytes);
        ;
        bytes = Math.max(leastBytes, bytes / 2)) {
      try {
        Region region =
            open.apply((int) Math.ceilDiv(Math.min(bytes, MAX_ARENA_BYTES), WINDOW_BYTES));
        RESERVED_BYTES.addAndGet(region.memory().byteSize());
        return region;
      } catch (OsException e) {
        if (e.errno() == OsException.EMFILE) {
          throw new StoreException(
              subject + ": this process has 4,096 heaps, views and epochs mapped. Close some.", e);
        }
        if (bytes == leastBytes) {
          throw e.errno() == OsException.EEXIST ? taken(subject, address, bytes) : e;
        }
      }
    }
  }

  static void release(Region region) {
    RESERVED_BYTES.addAndGet(-region.memory().byteSize());
    region.close();
  }

  private static long spareBytes() {
    return Math.min(
        (SHARED_BYTES - RESERVED_BYTES.get()) / SHARE, Platform.addressSpaceLeftBytes() / 4);
  }

  private static StoreException taken(String subject, long address, long sizeBytes) {
    return new StoreException(
        ("%s: the addresses 0x%x to 0x%x are taken, or out of reach, in this process. Nothing was"
                + " mapped over them. Close what holds them, or open this first.")
            .formatted(subject, address, address + sizeBytes));
  }
}
