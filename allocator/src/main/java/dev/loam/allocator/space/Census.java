package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.EXTENT;
import static dev.loam.allocator.space.Descriptor.FREE;
import static dev.loam.allocator.space.Descriptor.HELD;
import static dev.loam.allocator.space.Descriptor.METADATA;
import static dev.loam.allocator.space.Descriptor.SLAB;

import dev.loam.allocator.HeapStatistics;
import java.util.List;
import java.util.TreeMap;

/** A count of a heap's runs and allocations. */
public record Census(
    long sizeBytes,
    long freeBytes,
    long largestFreeBytes,
    long metadataBytes,
    List<SizeClass> sizeClasses)
    implements HeapStatistics {

  private record Row(int slotBytes, long allocationCount, long liveBytes, long reservedBytes)
      implements SizeClass {
    Row plus(Row other) {
      return new Row(
          slotBytes,
          allocationCount + other.allocationCount,
          liveBytes + other.liveBytes,
          reservedBytes + other.reservedBytes);
    }
  }

  /**
   * Walks the directory. Pages that are freed at the next commit count as reserved for large
   * objects.
   */
  public static Census of(Allocations allocations) {
    // Zero, which stands for the large objects, sorts last.
    var rows = new TreeMap<Integer, Row>((a, b) -> Integer.compareUnsigned(a - 1, b - 1));
    var walk =
        new Allocations.RunVisitor() {
          long largestFreeBytes;
          long metadataBytes = HeapHeader.FIRST_REF;
          long count;
          long liveBytes;

          @Override
          public void visit(int page, int pages, long descriptor, int shape) {
            long sizeBytes = Directory.offsetOf(pages);
            int kind = Descriptor.kind(shape);
            if (kind == FREE) {
              largestFreeBytes = Math.max(largestFreeBytes, sizeBytes);
            } else if (kind == EXTENT || (kind != HELD && Descriptor.type(shape) == METADATA)) {
              metadataBytes += sizeBytes;
            } else {
              count = 0;
              liveBytes = 0;
              allocations.forEachIn(page, descriptor, shape, this::add);
              int slotBytes = kind == SLAB ? Descriptor.bin(shape).slotBytes() : 0;
              rows.merge(slotBytes, new Row(slotBytes, count, liveBytes, sizeBytes), Row::plus);
            }
          }

          private void add(long ref) {
            count++;
            liveBytes += allocations.sizeAt(allocations.find(ref));
          }
        };
    allocations.forEachRun(walk);
    var header = new HeapHeader(allocations.words);
    return new Census(
        header.sizeBytes(),
        header.freeBytes(),
        walk.largestFreeBytes,
        walk.metadataBytes,
        List.copyOf(rows.values()));
  }

  @Override
  public long allocationCount() {
    return sizeClasses.stream().mapToLong(SizeClass::allocationCount).sum();
  }

  @Override
  public long liveBytes() {
    return sizeClasses.stream().mapToLong(SizeClass::liveBytes).sum();
  }
}
