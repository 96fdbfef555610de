package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.COUNTED;
import static dev.loam.allocator.space.Descriptor.COUNTS;
import static dev.loam.allocator.space.Descriptor.SHAPE;

/**
 * Reference counts, kept out of the objects' pages. A run has a table only while some count in it
 * is above 1. The table is 32-bit words: how many counts are above 1, and then each slot's count
 * minus 1.
 */
public record Counts(Allocations allocations) {
  /** The highest count. */
  public static final long MAX = 1L << 32;

  /** Returns the count of the allocation at a handle. */
  public long at(long handle) {
    return (allocations.shapeAt(handle) & COUNTED) == 0
        ? 1
        : 1 + Integer.toUnsignedLong(words().getInt(entry(tableOf(handle), handle)));
  }

  /** Sets a count, from 1 to {@link #MAX}. */
  public void set(Allocator allocator, long handle, long count) {
    long old = at(handle);
    if (count == old) {
      return;
    }
    long descriptor = Allocations.descriptorAt(handle);
    int shape = allocations.shapeAt(handle);
    if ((shape & COUNTED) == 0) {
      words().putLong(descriptor + COUNTS, allocator.allocateOwn(tableBytes(shape)));
      words().putInt(descriptor + SHAPE, shape | COUNTED);
    }
    long table = tableOf(handle);
    int shared = words().getInt(table) + (old == 1 ? 1 : 0) - (count == 1 ? 1 : 0);
    if (shared == 0) {
      words().putLong(descriptor + COUNTS, 0);
      words().putInt(descriptor + SHAPE, shape & ~COUNTED);
      allocator.freeOwn(table);
    } else {
      words().putInt(table, shared);
      words().putInt(entry(table, handle), (int) (count - 1));
    }
  }

  /** Returns the table of a counted run, after checking that the table fits the run. */
  long tableOf(long handle) {
    long table = words().getLong(Allocations.descriptorAt(handle) + COUNTS);
    int shape = allocations.shapeAt(handle);
    long sizeBytes =
        allocations.sizeAt(allocations.requireOwn(table, "a table of reference counts"));
    if (sizeBytes != tableBytes(shape) || Descriptor.type(shape) >= Descriptor.METADATA) {
      throw words().damaged("the reference counts at %d are another run's".formatted(table));
    }
    return table;
  }

  private static long tableBytes(int shape) {
    int slots = Descriptor.kind(shape) == Descriptor.SLAB ? Descriptor.bin(shape).slots() : 1;
    return (1L + slots) * Integer.BYTES;
  }

  private static long entry(long table, long handle) {
    return table + (1L + Allocations.slotAt(handle)) * Integer.BYTES;
  }

  private Words words() {
    return allocations.words;
  }
}
