package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Steps;

/**
 * The layout of one map's entries. An entry is one allocation, and never moves:
 *
 * <pre>
 * spill        8 bytes, if values vary in size: the value's own allocation, or NULL if it is inside
 * links       16 bytes, in a hash map: the entries inserted before and after this one
 * lengths      8 bytes, if keys or values vary in size: that of the key, then that of the value
 * key, value
 * </pre>
 *
 * An allocation of up to 256 bytes lies within one page, so a new value then dirties only that.
 */
public final class Entries {
  /** Bounds the room that an entry wastes once its value has outgrown it. */
  private static final int MAX_INSIDE_BYTES = 256;

  private static final int LINE_BYTES = 64;

  private final Anchor anchor;
  private final Heap heap;
  private final Steps steps;
  private final int keyBytes;
  private final int valueBytes;
  private final int type;
  private final int linksOffset;
  private final int lengthsOffset;
  private final int keyOffset;

  Entries(Anchor anchor) {
    Schema schema = anchor.schema();
    boolean spills = !schema.values().isFixed();
    this.anchor = anchor;
    heap = anchor.heap();
    this.steps = anchor.steps();
    keyBytes = schema.keys().sizeBytes();
    valueBytes = schema.values().sizeBytes();
    if (spills) {
      type = Types.SPILLING_ENTRY;
    } else {
      type = schema.values().isReference() ? Types.REFERRING_ENTRY : Heap.LEAF;
    }
    linksOffset = spills ? Long.BYTES : 0;
    lengthsOffset = linksOffset + (schema.kind() == Kind.HASH_MAP ? 2 * Long.BYTES : 0);
    keyOffset = lengthsOffset + (spills || !schema.keys().isFixed() ? 2 * Integer.BYTES : 0);
  }

  long create(byte[] key, byte[] value) {
    boolean inside = !spills() || value.length <= MAX_INSIDE_BYTES;
    long entry = heap.allocate((long) keyOffset + key.length + (inside ? value.length : 0), type);
    if (keyOffset > lengthsOffset) {
      heap.putLong(entry + lengthsOffset, key.length | (inside ? (long) value.length << 32 : 0));
    }
    heap.putBytes(entry + keyOffset, key);
    if (inside) {
      heap.putBytes(entry + keyOffset + key.length, value);
      return entry;
    }
    try {
      setValue(entry, value);
    } catch (RuntimeException e) {
      heap.free(entry);
      throw e;
    }
    return entry;
  }

  void free(long entry) {
    freeSpill(spill(entry));
    heap.free(entry);
  }

  /** Returns where an entry's key lies. */
  public long keyRef(long entry) {
    return entry + keyOffset;
  }

  /** Returns the size of an entry's key. */
  public int keyLength(long entry) {
    return keyBytes != Schema.VARIABLE ? keyBytes : steps.getInt(entry + lengthsOffset);
  }

  /** Returns a copy of an entry's key. */
  public byte[] key(long entry) {
    return anchor.copy(keyRef(entry), keyLength(entry));
  }

  /** Returns a copy of an entry's value. */
  public byte[] value(long entry) {
    return anchor.copy(valueRef(entry), valueLength(entry));
  }

  /** Starts to fetch the lines after an entry's first, if its value may reach into them. */
  public void prefetchValue(long entry) {
    if (valueBytes == Schema.VARIABLE || valueBytes > LINE_BYTES / 2) {
      steps.prefetch(entry + LINE_BYTES);
      steps.prefetch(entry + 2 * LINE_BYTES);
    }
  }

  /** Returns where an entry's value lies. */
  public long valueRef(long entry) {
    long spill = spill(entry);
    return spill != NULL ? spill : keyRef(entry) + keyLength(entry);
  }

  /** Returns the size of an entry's value. */
  public int valueLength(long entry) {
    return spills() ? steps.getInt(entry + lengthsOffset + Integer.BYTES) : valueBytes;
  }

  /** Replaces an entry's value, in place if its size is the same. */
  public void setValue(long entry, byte[] value) {
    anchor.beginStoring();
    if (value.length == valueLength(entry)) {
      heap.putBytes(valueRef(entry), value);
      return;
    }
    long oldSpill = spill(entry);
    boolean fits = value.length <= heap.sizeOf(entry) - keyOffset - keyLength(entry);
    heap.putLong(entry, fits ? NULL : heap.allocate(value.length, Heap.LEAF));
    heap.putInt(entry + lengthsOffset + Integer.BYTES, value.length);
    heap.putBytes(valueRef(entry), value);
    freeSpill(oldSpill);
  }

  /** Compares {@code key} with an entry's, as unsigned bytes and with no copy. */
  int compareKey(byte[] key, long entry) {
    int length = keyLength(entry);
    int shared = Math.min(key.length, length);
    long ref = keyRef(entry);
    if (shared >= Long.BYTES) {
      for (int next = 0; next < shared; next += Long.BYTES) {
        int at = Math.min(next, shared - Long.BYTES); // The last word overlaps the one before.
        long own = SipHash.word(key, at);
        long stored = steps.getLong(ref + at);
        if (own != stored) {
          return Long.compareUnsigned(Long.reverseBytes(own), Long.reverseBytes(stored));
        }
      }
      return Integer.compare(key.length, length);
    }
    for (int i = 0; i < shared; i++) {
      int order = Byte.compareUnsigned(key[i], steps.getByte(ref + i));
      if (order != 0) {
        return order;
      }
    }
    return Integer.compare(key.length, length);
  }

  /** Like {@link Nodes#word}, for an entry's key. */
  long keyWord(long entry, int offset) {
    int length = keyLength(entry);
    if (length <= offset) {
      return 0;
    }
    if (length < Long.BYTES) {
      return Nodes.word(key(entry), offset);
    }
    int from = Math.min(offset, length - Long.BYTES);
    return Long.reverseBytes(steps.getLong(keyRef(entry) + from)) << ((offset - from) * Byte.SIZE);
  }

  long previous(long entry) {
    return steps.getLong(entry + linksOffset);
  }

  void setPrevious(long entry, long previous) {
    heap.putLong(entry + linksOffset, previous);
  }

  long next(long entry) {
    return steps.getLong(entry + linksOffset + Long.BYTES);
  }

  void setNext(long entry, long next) {
    heap.putLong(entry + linksOffset + Long.BYTES, next);
  }

  private boolean spills() {
    return valueBytes == Schema.VARIABLE;
  }

  private long spill(long entry) {
    return spills() ? steps.getLong(entry) : NULL;
  }

  private void freeSpill(long spill) {
    if (spill != NULL) {
      heap.free(spill);
    }
  }
}
