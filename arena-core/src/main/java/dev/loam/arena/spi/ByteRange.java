package dev.loam.arena.spi;

/** A run of bytes in an arena. */
public record ByteRange(long offset, long sizeBytes) {
  /** Returns the offset of the first byte after the range. */
  public long end() {
    return offset + sizeBytes;
  }
}
