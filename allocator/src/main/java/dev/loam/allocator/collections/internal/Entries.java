package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Steps;

/**
 * The layout of one map's entries. An entry is one allocation:
 *
 * <pre>
 * spill        8 bytes, if values vary in size: the value's own allocation, or NULL if it is
 *              inside, {@link Tagged} with the version of its shape
 * links       16 bytes, in a hash map: the entries inserted before and after this one
 * lengths      8 bytes, if keys or values vary in size: that of the key, then that of the value
 * key, value
 * </pre>
 *
 * An allocation of up to 256 bytes lies within one page, so a new value then dirties only that.
 *
 * <p>The values of version 0 decide the layout for good. If those have a fixed size, there is no
 * room to tag them. An entry of a later version then has a type of its own, and eight more bytes
 * before its value: the length, tagged. Only in such a map does an entry ever move.
 */
public final class Entries {
  /** Bounds the room that an entry wastes once its value has outgrown it. */
  private static final int MAX_INSIDE_BYTES = 256;

  private static final int LINE_BYTES = 64;

  final int keyBytes;
  private final Anchor anchor;
  private final Heap heap;
  private final Steps steps;
  private final int valueBytes;
  private final boolean hasVersions;
  private final int writtenVersion;
  private final int type;
  private final int linksOffset;
  private final int lengthsOffset;
  private final int keyOffset;

  Entries(Anchor anchor, Description stored, int writtenVersion) {
    this.anchor = anchor;
    this.heap = anchor.heap();
    this.steps = anchor.steps();
    this.writtenVersion = writtenVersion;
    keyBytes = stored.keyBytes();
    valueBytes = stored.valueBytes();
    hasVersions = stored.hasVersions();
    boolean spills = valueBytes == Schema.VARIABLE;
    if (spills) {
      type = Types.SPILLING_ENTRY;
    } else if (writtenVersion > 0) {
      type = Types.VERSIONED_ENTRY;
    } else {
      type = stored.holdsReferences() ? Types.REFERRING_ENTRY : Heap.LEAF;
    }
    linksOffset = spills ? Long.BYTES : 0;
    lengthsOffset = linksOffset + (stored.kind() == Kind.HASH_MAP ? 2 * Long.BYTES : 0);
    keyOffset = lengthsOffset + (spills || keyBytes == Schema.VARIABLE ? 2 * Integer.BYTES : 0);
  }

  long create(byte[] key, byte[] value) {
    boolean inside = !spills() || value.length <= MAX_INSIDE_BYTES;
    long valueOffset = (long) keyOffset + key.length + tagBytes(writtenVersion);
    long entry = heap.allocate(valueOffset + (inside ? value.length : 0), type);
    if (keyOffset > lengthsOffset) {
      heap.putLong(entry + lengthsOffset, key.length | (inside ? (long) value.length << 32 : 0));
    }
    heap.putBytes(entry + keyOffset, key);
    if (writtenVersion > 0 && spills()) {
      heap.putLong(entry, Tagged.of(NULL, writtenVersion));
    } else if (writtenVersion > 0) {
      heap.putLong(entry + keyOffset + key.length, Tagged.of(value.length, writtenVersion));
    }
    if (inside) {
      heap.putBytes(entry + valueOffset, value);
      return entry;
    }
    try {
      resizeValue(entry, value);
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

  /** Returns the version of the shape that an entry's value has. */
  public int version(long entry) {
    if (!hasVersions) {
      return 0;
    } else if (spills()) {
      return Tagged.version(steps.getLong(entry));
    }
    return heap.typeOf(entry) == Types.VERSIONED_ENTRY ? Tagged.version(tag(entry)) : 0;
  }

  /** Returns a copy of an entry's value. */
  byte[] value(long entry, int version) {
    return anchor.copy(valueRef(entry, version), valueLength(entry, version));
  }

  /** Starts to fetch the lines after an entry's first, if its value may reach into them. */
  public void prefetchValue(long entry) {
    if (valueBytes == Schema.VARIABLE || valueBytes > LINE_BYTES / 2) {
      steps.prefetch(entry + LINE_BYTES);
      steps.prefetch(entry + 2 * LINE_BYTES);
    }
  }

  /** Returns where an entry's value lies. */
  public long valueRef(long entry, int version) {
    long spill = spill(entry);
    return spill != NULL ? spill : keyRef(entry) + keyLength(entry) + tagBytes(version);
  }

  /** Returns the size of an entry's value. */
  public int valueLength(long entry, int version) {
    if (spills()) {
      return steps.getInt(entry + lengthsOffset + Integer.BYTES);
    }
    return version == 0 ? valueBytes : (int) tag(entry);
  }

  /** Replaces a value, in place if its size is the same. Returns false if the entry must move. */
  boolean trySetValue(long entry, byte[] value) {
    int version = version(entry);
    anchor.beginStoring();
    if (version == writtenVersion && value.length == valueLength(entry, version)) {
      heap.putBytes(valueRef(entry, version), value);
      return true;
    }
    if (spills()) {
      resizeValue(entry, value);
    }
    return spills();
  }

  private void resizeValue(long entry, byte[] value) {
    long oldSpill = spill(entry);
    boolean isSameSize = value.length == valueLength(entry, 0);
    long spill = oldSpill;
    if (!isSameSize) {
      boolean fits = value.length <= heap.sizeOf(entry) - keyOffset - keyLength(entry);
      spill = fits ? NULL : heap.allocate(value.length, Heap.LEAF);
    }
    heap.putLong(entry, Tagged.of(spill, writtenVersion));
    heap.putInt(entry + lengthsOffset + Integer.BYTES, value.length);
    heap.putBytes(valueRef(entry, writtenVersion), value);
    if (!isSameSize) {
      freeSpill(oldSpill);
    }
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

  /** Like {@link NodeReader#word}, for an entry's key. */
  long keyWord(long entry, int offset) {
    int length = keyLength(entry);
    if (length <= offset) {
      return 0;
    }
    if (length < Long.BYTES) {
      return NodeReader.word(key(entry), offset);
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
    return spills() ? Tagged.ref(steps.getLong(entry)) : NULL;
  }

  private int tagBytes(int version) {
    return version > 0 && !spills() ? Long.BYTES : 0;
  }

  private long tag(long entry) {
    return steps.getLong(keyRef(entry) + keyLength(entry));
  }

  private void freeSpill(long spill) {
    if (spill != NULL) {
      heap.free(spill);
    }
  }
}
