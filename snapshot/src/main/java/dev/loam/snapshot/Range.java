package dev.loam.snapshot;

/** A run of bytes in a heap, which starts at the reference {@code offset}. */
public record Range(long offset, long sizeBytes) {
  /** Returns the offset of the first byte after the range. */
  public long end() {
    return offset + sizeBytes;
  }

  /** Returns whether the byte at {@code ref} lies in the range. */
  public boolean contains(long ref) {
    return ref >= offset && ref < end();
  }
}
