package dev.loam.allocator;

import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.AddressLayout;
import java.lang.foreign.GroupLayout;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.SequenceLayout;
import java.lang.foreign.ValueLayout;
import java.util.function.LongConsumer;

/**
 * Finds the references in the allocations of one type. Write one, or derive one from a layout, in
 * which a {@code long} is a reference, an {@code int} is a {@linkplain Heap#compress compressed}
 * one, and an address is a {@linkplain Heap#toPointer raw pointer}.
 */
@FunctionalInterface
public interface Tracer {
  /** The tracer of a type that holds no references. */
  Tracer NONE = (heap, ref, visitor) -> {};

  /**
   * Gives {@code visitor} each reference that the allocation at {@code ref} holds. Each must be the
   * start of an allocation, or {@link Heap#NULL}. A tracer only reads the heap.
   */
  void trace(Heap heap, long ref, LongConsumer visitor);

  /** Returns a tracer for 8-byte references at these offsets. */
  static Tracer fields(long... offsets) {
    long[] copy = offsets.clone();
    for (long offset : copy) {
      requireOffset(offset);
    }
    return (heap, ref, visitor) -> {
      for (long offset : copy) {
        visitor.accept(heap.getLong(ref + offset));
      }
    };
  }

  /** Returns a tracer for the named members of a struct: references, or sequences of them. */
  static Tracer fields(GroupLayout layout, String... names) {
    Tracer all = NONE;
    for (String name : names) {
      all =
          all.and(member(layout.byteOffset(groupElement(name)), layout.select(groupElement(name))));
    }
    return all;
  }

  /** Returns a tracer for references that run from an offset to the allocation's end. */
  static Tracer array(long offset, ValueLayout element) {
    requireOffset(offset);
    Tracer one = member(0, element);
    long stride = element.byteSize();
    return (heap, ref, visitor) -> {
      long end = ref + heap.sizeOf(ref);
      for (long at = ref + offset; at + stride <= end; at += stride) {
        one.trace(heap, at, visitor);
      }
    };
  }

  /** Returns a tracer that reports this one's references and then those of {@code other}. */
  default Tracer and(Tracer other) {
    requireNonNull(other, "other");
    return (heap, ref, visitor) -> {
      trace(heap, ref, visitor);
      other.trace(heap, ref, visitor);
    };
  }

  private static Tracer member(long offset, MemoryLayout layout) {
    return switch (layout) {
      case ValueLayout.OfLong _ -> fields(offset);
      case ValueLayout.OfInt _ ->
          (heap, ref, visitor) -> visitor.accept(Heap.expand(heap.getInt(ref + offset)));
      case AddressLayout _ ->
          (heap, ref, visitor) -> visitor.accept(heap.fromPointer(heap.getLong(ref + offset)));
      case SequenceLayout sequence -> {
        Tracer one = member(offset, sequence.elementLayout());
        long stride = sequence.elementLayout().byteSize();
        yield (heap, ref, visitor) -> {
          for (long i = 0; i < sequence.elementCount(); i++) {
            one.trace(heap, ref + i * stride, visitor);
          }
        };
      }
      default ->
          throw new IllegalArgumentException(
              "%s cannot hold a reference; use a long, an int or an address.".formatted(layout));
    };
  }

  private static void requireOffset(long offset) {
    if (offset < 0) {
      throw new IllegalArgumentException("Offset %d lies before the allocation.".formatted(offset));
    }
  }
}
