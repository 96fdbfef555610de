package dev.loam.allocator.collections.internal;

/** One end of a range of encoded keys. */
public final class Bound {
  final byte[] key;
  final long firstWord;
  final boolean inclusive;

  /** Creates a bound, which keeps {@code key}. */
  public Bound(byte[] key, boolean inclusive) {
    this.key = key;
    this.firstWord = NodeReader.word(key, 0);
    this.inclusive = inclusive;
  }
}
