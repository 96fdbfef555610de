package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import java.util.Objects;

/** Contiguous bytes in one allocation, with room to grow. The spare room is always zero. */
public final class GrowableBytes {
  private final Anchor anchor;
  private final Heap heap;

  /** Opens a string or a byte array, creating it if it is absent and the heap is writable. */
  public GrowableBytes(Heap heap, String name, Kind kind) {
    this.anchor = new Anchor(heap, name, new Schema(kind, Schema.Column.NONE, Schema.Column.NONE));
    this.heap = heap;
  }

  /** Returns what ties the bytes to their name. */
  public Anchor anchor() {
    return anchor;
  }

  /** Returns where a range lies, having checked that it is within the bytes. */
  public long ref(long offset, long length) {
    return anchor.header().data() + Objects.checkFromIndexSize(offset, length, anchor.sizeNow());
  }

  /** Returns a copy of a range. */
  public byte[] read(long offset, int length) {
    long ref = ref(offset, length);
    return length == 0 ? new byte[0] : anchor.copy(ref, length);
  }

  /** Overwrites a range. It needs the writer lock. */
  public void write(long offset, byte[] source) {
    long ref = ref(offset, source.length);
    if (source.length > 0) {
      anchor.beginStoring();
      heap.putBytes(ref, source);
    }
  }

  /** Replaces all from {@code offset} on. It needs the writer lock. */
  public void replaceTail(CollectionHeader header, long offset, byte[] source) {
    resize(header, offset + source.length);
    write(offset, source);
  }

  /** Gives up the spare room. */
  public void repack() {
    anchor.run(
        header -> {
          long size = anchor.sizeNow();
          if (size > 0 && heap.sizeOf(header.data()) > size) {
            anchor.beginStoring();
            header.setData(heap.reallocate(header.data(), size));
          }
        });
  }

  /** Cuts the bytes short, or adds zeros. It needs the writer lock. */
  public void resize(CollectionHeader header, long newSize) {
    long size = anchor.sizeNow();
    long data = header.data();
    if (newSize == size) {
      return;
    }
    anchor.beginStoring();
    if (newSize == 0) {
      header.clear();
      return;
    }
    if (data == NULL) {
      header.setData(heap.allocate(newSize, Heap.LEAF));
    } else {
      long capacity = heap.sizeOf(data);
      if (newSize > capacity) {
        header.setData(heap.reallocate(data, Math.max(newSize, capacity + capacity / 2)));
      } else if (newSize < capacity / 2) {
        header.setData(heap.reallocate(data, newSize));
      } else if (newSize < size) {
        heap.fill(data + newSize, Math.min(size, capacity) - newSize, (byte) 0);
      }
    }
    header.resize(newSize);
  }
}
