package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Steps;
import java.util.List;

/**
 * The layout of a list: cells in pages that a directory refers to. A cell's <em>position</em>
 * counts from the directory's first slot, and the header has the first element's position. Only
 * pages with elements exist, and the cells around the elements are zero.
 *
 * <p>A cell is a small element of fixed size, or else a {@link Tagged} reference to a <em>box</em>:
 * the element's own allocation. A box starts with its length, unless that is the fixed size of
 * version 0. Once a list has a second version, all new cells refer to boxes. A page of elements is
 * then replaced by a page of as many references when it is next changed. A page's allocation type
 * tells which of the two it holds.
 */
final class Cells {
  private static final int MAX_CELL_BYTES = 512;
  private static final long[] NO_BOXES = {};

  /** The size of a cell in a page that is ready to be changed. */
  final int cellBytes;

  private final Anchor anchor;
  private final Heap heap;
  private final Steps steps;
  private final int writtenVersion;
  private final int firstBytes;
  private final boolean boxes;
  private final boolean isMixed;
  private final int cellsPerPage;
  private final int pageType;

  Cells(Anchor anchor, Description stored, int writtenVersion) {
    this.anchor = anchor;
    this.heap = anchor.heap();
    this.steps = anchor.steps();
    this.writtenVersion = writtenVersion;
    firstBytes = stored.valueBytes();
    boolean wasBoxed = firstBytes == Schema.VARIABLE || firstBytes > MAX_CELL_BYTES;
    isMixed = !wasBoxed && stored.hasVersions();
    boxes = wasBoxed || isMixed;
    cellBytes = boxes ? Long.BYTES : Math.max(firstBytes, 1);
    cellsPerPage = PAGE_BYTES / (wasBoxed ? Long.BYTES : Math.max(firstBytes, 1));
    if (boxes) {
      pageType = Types.PARTS;
    } else {
      pageType = stored.holdsReferences() ? Heap.REFERENCES : Heap.LEAF;
    }
  }

  /** Returns a tagged reference to the first byte of an element. */
  long locate(CollectionHeader header, long position) {
    if (isMixed && holdsElements(page(header, position))) {
      return page(header, position) + position % cellsPerPage * Math.max(firstBytes, 1);
    }
    long cell = ref(header, position);
    if (!boxes) {
      return cell;
    }
    long box = steps.getLong(cell);
    return box + lengthBytes(Tagged.version(box));
  }

  /** Returns the size of an element that was located. */
  int length(long element) {
    return lengthBytes(Tagged.version(element)) == 0
        ? firstBytes
        : steps.getInt(Tagged.ref(element) - Integer.BYTES);
  }

  /** Returns where a cell of a page that is ready to be changed lies. */
  long ref(CollectionHeader header, long position) {
    return page(header, position) + position % cellsPerPage * cellBytes;
  }

  void replace(CollectionHeader header, long position, byte[] element) {
    long old = locate(header, position);
    if (Tagged.version(old) == writtenVersion && length(old) == element.length) {
      heap.putBytes(Tagged.ref(old), element);
      return;
    }
    prepare(header, position, position + 1);
    long box = Tagged.of(box(element, writtenVersion), writtenVersion);
    free(header, position);
    heap.putLong(ref(header, position), box);
  }

  /** Boxes the elements and returns their cells, or none if this list stores elements in cells. */
  long[] box(List<byte[]> elements) {
    if (!boxes) {
      return NO_BOXES;
    }
    long[] refs =
        AllocationGroup.all(heap, elements.size(), i -> box(elements.get(i), writtenVersion));
    for (int i = 0; i < refs.length; i++) {
      refs[i] = Tagged.of(refs[i], writtenVersion);
    }
    return refs;
  }

  /** Frees an element's box, if it has one. */
  void free(CollectionHeader header, long position) {
    if (boxes) {
      heap.free(Tagged.ref(steps.getLong(ref(header, position))));
    }
  }

  /**
   * Boxes the elements of any unboxed page in a range of positions, so that the page can be
   * changed. The list's content stays the same throughout.
   */
  void prepare(CollectionHeader header, long from, long to) {
    for (long at = from; isMixed && at < to; at += cellsPerPage - at % cellsPerPage) {
      if (holdsElements(page(header, at))) {
        boxPage(header, at / cellsPerPage);
      }
    }
  }

  /** Adds pages for more cells before and after the elements, whose positions may shift. */
  void reserve(CollectionHeader header, int before, int after) {
    long size = header.size();
    long low = Math.floorDiv(header.first() - before, cellsPerPage);
    long high = Math.ceilDiv(header.first() + size + after, cellsPerPage);
    if (low < 0 || high > header.slots()) {
      long count = high - low;
      long shift = (before > 0 ? count / 2 : 0) - low;
      resizeDirectory(header, 2 * count, shift);
      low += shift;
      high += shift;
    }
    for (long index = header.first() / cellsPerPage - 1; index >= low; index--) {
      addPage(header, index);
    }
    for (long index = Math.ceilDiv(header.first() + size, cellsPerPage); index < high; index++) {
      addPage(header, index);
    }
  }

  /** Frees the pages around the elements. An empty list goes back to the first position. */
  void trim(CollectionHeader header) {
    long size = header.size();
    long low = header.first() / cellsPerPage;
    long high = size == 0 ? low : Math.ceilDiv(header.first() + size, cellsPerPage);
    for (long index = low - 1; index >= 0 && removePage(header, index); ) {
      index--;
    }
    for (long index = high; index < header.slots() && removePage(header, index); ) {
      index++;
    }
    if (size == 0) {
      header.setStart(0);
    }
  }

  /** Moves cells in runs that cross no page, in the order that is safe if the ranges overlap. */
  void move(CollectionHeader header, long from, long to, long count) {
    for (long left = count; left > 0; ) {
      long offset;
      long run;
      if (to < from) {
        offset = count - left;
        long used = Math.max((from + offset) % cellsPerPage, (to + offset) % cellsPerPage);
        run = Math.min(left, cellsPerPage - used);
      } else {
        long before = Math.min((from + left - 1) % cellsPerPage, (to + left - 1) % cellsPerPage);
        run = Math.min(left, before + 1);
        offset = left - run;
      }
      heap.copy(ref(header, from + offset), ref(header, to + offset), run * cellBytes);
      left -= run;
    }
  }

  void zero(CollectionHeader header, long from, int count) {
    for (long at = from, run; at < from + count; at += run) {
      run = Math.min(from + count - at, cellsPerPage - at % cellsPerPage);
      heap.fill(ref(header, at), run * cellBytes, (byte) 0);
    }
  }

  private boolean holdsElements(long page) {
    return heap.typeOf(page) != Types.PARTS;
  }

  private void boxPage(CollectionHeader header, long index) {
    long start = index * cellsPerPage;
    long from = Math.max(start, header.first());
    long to = Math.min(start + cellsPerPage, header.first() + header.size());
    long page = allocatePage();
    try {
      for (long at = from; at < to; at++) {
        long box = box(heap.getBytes(locate(header, at), firstBytes), 0);
        heap.putLong(page + (at - start) * Long.BYTES, box);
      }
    } catch (RuntimeException e) {
      Types.freeOwned(heap, page);
      throw e;
    }
    heap.free(page(header, start));
    heap.putLong(slot(header, index), page);
  }

  private long box(byte[] element, int version) {
    int lengthBytes = lengthBytes(version);
    long box = heap.allocate((long) lengthBytes + element.length, Heap.LEAF);
    if (lengthBytes > 0) {
      heap.putInt(box, element.length);
    }
    heap.putBytes(box + lengthBytes, element);
    return box;
  }

  private int lengthBytes(int version) {
    return version > 0 || firstBytes == Schema.VARIABLE ? Integer.BYTES : 0;
  }

  private long page(CollectionHeader header, long position) {
    long index = position / cellsPerPage;
    long page = position >= 0 && index < header.slots() ? steps.getLong(slot(header, index)) : NULL;
    if (page == NULL) {
      throw anchor.damaged(
          "the page of element %d is missing".formatted(position - header.first()));
    }
    return page;
  }

  private static long slot(CollectionHeader header, long pageIndex) {
    return header.data() + pageIndex * Long.BYTES;
  }

  private long allocatePage() {
    return heap.allocate(isMixed ? (long) cellsPerPage * Long.BYTES : PAGE_BYTES, pageType);
  }

  private void addPage(CollectionHeader header, long index) {
    heap.putLong(slot(header, index), allocatePage());
  }

  private boolean removePage(CollectionHeader header, long index) {
    long page = steps.getLong(slot(header, index));
    if (page != NULL) {
      heap.putLong(slot(header, index), NULL);
      heap.free(page);
    }
    return page != NULL;
  }

  /** Gives the directory another size, and moves its pages up by {@code shift} slots. */
  private void resizeDirectory(CollectionHeader header, long slots, long shift) {
    long old = header.data();
    if (old != NULL && shift == 0) {
      header.setData(heap.reallocate(old, slots * Long.BYTES));
    } else {
      long directory = heap.allocate(slots * Long.BYTES, Types.PARTS);
      if (old != NULL) {
        long low = header.first() / cellsPerPage;
        long count = Math.ceilDiv(header.first() + header.size(), cellsPerPage) - low;
        heap.copy(slot(header, low), directory + (low + shift) * Long.BYTES, count * Long.BYTES);
        heap.free(old);
      }
      header.setData(directory);
      header.setStart(header.first() + shift * cellsPerPage);
    }
    header.setSlots(slots);
  }
}
