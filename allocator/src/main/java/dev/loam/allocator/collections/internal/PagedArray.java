package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Steps;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;

/**
 * A list's elements, as cells in pages that a directory refers to. Growth adds a page and moves no
 * element. A cell is a small element of fixed size, or else a reference to the element's own
 * allocation. No cell crosses a page, and those past the end are zero.
 */
public final class PagedArray {
  private static final int MAX_CELL_BYTES = 512;

  private final Anchor anchor;
  private final Heap heap;
  private final Steps steps;
  private final int elementBytes;
  private final boolean indirect;
  private final int cellBytes;
  private final int cellsPerPage;
  private final int pageType;

  /** Creates a view of a list's elements. */
  public PagedArray(Anchor anchor) {
    Schema.Column elements = anchor.schema().values();
    this.anchor = anchor;
    heap = anchor.heap();
    this.steps = anchor.steps();
    elementBytes = elements.sizeBytes();
    indirect = !elements.isFixed() || elementBytes > MAX_CELL_BYTES;
    cellBytes = indirect ? Long.BYTES : Math.max(elementBytes, 1);
    cellsPerPage = Types.PAGE_BYTES / cellBytes;
    if (indirect) {
      pageType = Types.PARTS;
    } else {
      pageType = elements.isReference() ? Heap.REFERENCES : Heap.LEAF;
    }
  }

  /** Returns where an element lies. One of variable size has its length just before it. */
  public long elementRef(Header header, int index) {
    Objects.checkIndex(index, header.size());
    long cell = cell(header, index);
    return indirect ? steps.getLong(cell) + prefixBytes() : cell;
  }

  /** Returns the size of the element that lies at {@code ref}. */
  public int length(long ref) {
    return elementBytes == Schema.VARIABLE ? steps.getInt(ref - Integer.BYTES) : elementBytes;
  }

  /** Replaces an element, in place if its size is the same. */
  public void set(Header header, int index, byte[] element) {
    long ref = elementRef(header, index);
    anchor.beginStoring();
    if (length(ref) == element.length) {
      heap.putBytes(ref, element);
    } else {
      heap.putLong(cell(header, index), box(element));
      heap.free(ref - prefixBytes());
    }
  }

  /** Inserts all of the elements before {@code index}, or none of them. */
  public void insert(Header header, int index, List<byte[]> elements) {
    long size = anchor.sizeNow();
    int count = elements.size();
    Objects.checkIndex(index, size + 1);
    if (size + count > Integer.MAX_VALUE) {
      throw new IllegalStateException(
          "The list \"%s\" cannot hold more than %d elements."
              .formatted(anchor.name(), Integer.MAX_VALUE));
    }
    anchor.beginStoring();
    long[] boxes;
    try {
      reserve(header, size, size + count);
      boxes = Allocations.all(heap, indirect ? count : 0, i -> box(elements.get(i)));
    } catch (RuntimeException e) {
      trim(header, size);
      throw e;
    }
    move(header, index, index + count, (int) size - index);
    for (int i = 0; i < count; i++) {
      if (indirect) {
        heap.putLong(cell(header, index + i), boxes[i]);
      } else {
        heap.putBytes(cell(header, index + i), elements.get(i));
      }
    }
    header.resize(size + count);
  }

  /** Removes the elements whose indexes are set, in one pass. */
  public void removeAll(Header header, int base, BitSet doomed) {
    int size = (int) anchor.sizeNow();
    Objects.checkFromIndexSize(base, doomed.length(), size);
    anchor.beginStoring();
    int removed = 0;
    for (int start = doomed.nextSetBit(0); start >= 0; ) {
      int end = doomed.nextClearBit(start);
      for (int i = start; indirect && i < end; i++) {
        heap.free(steps.getLong(cell(header, base + i)));
      }
      removed += end - start;
      start = doomed.nextSetBit(end);
      move(header, base + end, base + end - removed, (start < 0 ? size - base : start) - end);
    }
    int newSize = size - removed;
    for (int i = newSize; i < size; ) {
      int run = Math.min(size - i, cellsPerPage - i % cellsPerPage);
      heap.fill(cell(header, i), (long) run * cellBytes, (byte) 0);
      i += run;
    }
    header.resize(newSize);
    trim(header, newSize);
  }

  /** Rearranges the cells from {@code base} on, so that cell i gets what {@code sources[i]} had. */
  public void permute(Header header, int base, int[] sources) {
    byte[][] cells = new byte[sources.length][];
    Arrays.setAll(cells, i -> heap.getBytes(cell(header, base + sources[i]), cellBytes));
    anchor.beginStoring();
    for (int i = 0; i < cells.length; i++) {
      if (sources[i] != i) {
        heap.putBytes(cell(header, base + i), cells[i]);
      }
    }
  }

  private long box(byte[] element) {
    long box = heap.allocate((long) prefixBytes() + element.length, Heap.LEAF);
    if (prefixBytes() > 0) {
      heap.putInt(box, element.length);
    }
    heap.putBytes(box + prefixBytes(), element);
    return box;
  }

  private int prefixBytes() {
    return elementBytes == Schema.VARIABLE ? Integer.BYTES : 0;
  }

  private long cell(Header header, int index) {
    int pageIndex = index / cellsPerPage;
    long page = pageIndex < header.slots() ? steps.getLong(pageSlot(header, pageIndex)) : NULL;
    if (page == NULL) {
      throw anchor.damaged("the page of element %d is missing".formatted(index));
    }
    return page + (long) (index - pageIndex * cellsPerPage) * cellBytes;
  }

  private static long pageSlot(Header header, long pageIndex) {
    return header.data() + pageIndex * Long.BYTES;
  }

  private void reserve(Header header, long size, long newSize) {
    long pageCount = Math.ceilDiv(newSize, cellsPerPage);
    if (pageCount > header.slots()) {
      long slots = Math.max(pageCount, 2 * header.slots());
      header.setData(
          header.data() == NULL
              ? heap.allocate(slots * Long.BYTES, Types.PARTS)
              : heap.reallocate(header.data(), slots * Long.BYTES));
      header.setSlots(slots);
    }
    for (long page = Math.ceilDiv(size, cellsPerPage); page < pageCount; page++) {
      heap.putLong(pageSlot(header, page), heap.allocate(Types.PAGE_BYTES, pageType));
    }
  }

  /** Frees the pages that {@code size} elements do not need. */
  private void trim(Header header, long size) {
    for (long index = Math.ceilDiv(size, cellsPerPage); index < header.slots(); index++) {
      long page = steps.getLong(pageSlot(header, index));
      if (page == NULL) {
        break;
      }
      heap.putLong(pageSlot(header, index), NULL);
      heap.free(page);
    }
  }

  /** Moves cells in runs that cross no page, starting from the end that is safe. */
  private void move(Header header, int from, int to, int count) {
    for (int left = count; left > 0; ) {
      int offset;
      int run;
      if (to < from) {
        offset = count - left;
        int used = Math.max((from + offset) % cellsPerPage, (to + offset) % cellsPerPage);
        run = Math.min(left, cellsPerPage - used);
      } else {
        int before = Math.min((from + left - 1) % cellsPerPage, (to + left - 1) % cellsPerPage);
        run = Math.min(left, before + 1);
        offset = left - run;
      }
      heap.copy(cell(header, from + offset), cell(header, to + offset), (long) run * cellBytes);
      left -= run;
    }
  }
}
