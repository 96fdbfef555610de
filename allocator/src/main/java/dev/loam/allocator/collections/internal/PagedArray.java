package dev.loam.allocator.collections.internal;

import dev.loam.allocator.Heap;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;

/**
 * A list's elements, in a run of {@link Cells} that can grow and shrink at both ends. An insertion
 * or a removal moves the elements on whichever side has fewer.
 */
public final class PagedArray {
  /**
   * This many cells move about as cheaply as one. So a change works on the front only if that saves
   * more moves than this, and a short list stays at the first position.
   */
  private static final int FEW = 32;

  private final Anchor anchor;
  private final Heap heap;
  private final Cells cells;

  PagedArray(Anchor anchor, Description stored, int writtenVersion) {
    this.anchor = anchor;
    this.heap = anchor.heap();
    this.cells = new Cells(anchor, stored, writtenVersion);
  }

  /** Copies an element. */
  public Item element(CollectionHeader header, int index) {
    long element = cells.locate(header, position(header, index));
    return header.binding.item(
        anchor.copy(Tagged.ref(element), cells.length(element)), Tagged.version(element));
  }

  /** Returns where an element lies, or throws if it is not in the codec's form. */
  public long elementRef(CollectionHeader header, int index) {
    long element = cells.locate(header, position(header, index));
    header.binding.requireOwnForm(Tagged.version(element));
    return Tagged.ref(element);
  }

  /** Replaces an element, in place if its size and its shape are the same. */
  public void set(CollectionHeader header, int index, byte[] element) {
    long position = position(header, index);
    anchor.beginStoring();
    cells.replace(header, position, element);
  }

  /** Inserts all of the elements before {@code index}, or none of them. */
  public void insert(CollectionHeader header, int index, List<byte[]> elements) {
    long size = anchor.sizeOf(header);
    int count = elements.size();
    Objects.checkIndex(index, size + 1);
    if (size + count > Integer.MAX_VALUE) {
      throw new IllegalStateException(
          "The list \"%s\" cannot hold more than %d elements."
              .formatted(anchor.name(), Integer.MAX_VALUE));
    }
    boolean growsFront = index + (long) FEW < size - index;
    anchor.beginStoring();
    long[] boxes;
    try {
      cells.reserve(header, growsFront ? count : 0, growsFront ? 0 : count);
      long first = header.first();
      long from = growsFront ? first - count : first + index;
      cells.prepare(header, from, growsFront ? first + index : first + size + count);
      boxes = cells.box(elements);
    } catch (RuntimeException e) {
      cells.trim(header);
      throw e;
    }
    long first = header.first();
    if (growsFront) {
      cells.move(header, first, first - count, index);
      first -= count;
      header.setStart(first);
    } else {
      cells.move(header, first + index, first + index + count, size - index);
    }
    for (int i = 0; i < count; i++) {
      if (boxes.length > 0) {
        heap.putLong(cells.ref(header, first + index + i), boxes[i]);
      } else {
        heap.putBytes(cells.ref(header, first + index + i), elements.get(i));
      }
    }
    header.resize(size + count);
  }

  /** Removes the elements whose indexes, counted from {@code base}, are set, in one pass. */
  public void removeAll(CollectionHeader header, int base, BitSet doomed) {
    long size = anchor.sizeOf(header);
    Objects.checkFromIndexSize(base, doomed.length(), size);
    long first = header.first();
    long origin = first + base;
    long low = origin + doomed.nextSetBit(0);
    long high = origin + doomed.length();
    boolean shrinksFront = low - first + FEW < first + size - high;
    anchor.beginStoring();
    cells.prepare(header, shrinksFront ? first : low, shrinksFront ? high : first + size);
    for (int i = doomed.nextSetBit(0); i >= 0; i = doomed.nextSetBit(i + 1)) {
      cells.free(header, origin + i);
    }
    int removed = doomed.cardinality();
    if (shrinksFront) {
      closeUpwards(header, origin, doomed);
      cells.zero(header, first, removed);
      header.setStart(first + removed);
    } else {
      closeDownwards(header, origin, doomed);
      cells.zero(header, first + size - removed, removed);
    }
    header.resize(size - removed);
    cells.trim(header);
  }

  /** Rearranges the cells from {@code base} on, so that cell i gets what {@code sources[i]} had. */
  public void permute(CollectionHeader header, int base, int[] sources) {
    long origin = header.first() + base;
    anchor.beginStoring();
    cells.prepare(header, origin, origin + sources.length);
    byte[][] copies = new byte[sources.length][];
    Arrays.setAll(
        copies, i -> heap.getBytes(cells.ref(header, origin + sources[i]), cells.cellBytes));
    for (int i = 0; i < copies.length; i++) {
      if (sources[i] != i) {
        heap.putBytes(cells.ref(header, origin + i), copies[i]);
      }
    }
  }

  private static long position(CollectionHeader header, int index) {
    return header.first() + Objects.checkIndex(index, header.size());
  }

  private void closeDownwards(CollectionHeader header, long origin, BitSet doomed) {
    long listEnd = header.first() + header.size();
    int gap = 0;
    for (int start = doomed.nextSetBit(0); start >= 0; ) {
      int end = doomed.nextClearBit(start);
      gap += end - start;
      start = doomed.nextSetBit(end);
      long from = origin + end;
      cells.move(header, from, from - gap, (start < 0 ? listEnd : origin + start) - from);
    }
  }

  private void closeUpwards(CollectionHeader header, long origin, BitSet doomed) {
    int gap = 0;
    for (int last = doomed.length() - 1; last >= 0; ) {
      int kept = doomed.previousClearBit(last);
      gap += last - kept;
      last = doomed.previousSetBit(kept);
      long from = last < 0 ? header.first() : origin + last + 1;
      cells.move(header, from, from + gap, origin + kept + 1 - from);
    }
  }
}
