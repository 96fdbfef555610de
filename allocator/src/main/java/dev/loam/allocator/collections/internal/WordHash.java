package dev.loam.allocator.collections.internal;

/**
 * A keyed hash of one word: two multiplications, each folding its high half onto its low. It is not
 * cryptographic. It takes a seventh of {@link SipHash}'s instructions, which lets the processor
 * wait for the memory of two look-ups at once.
 */
final class WordHash {
  /** 2<sup>64</sup> divided by the golden ratio, which spreads the bits whatever the seeds are. */
  private static final long SPREADER = 0x9e3779b97f4a7c15L;

  private WordHash() {}

  static long hash(long k0, long k1, long word) {
    return fold(fold(word ^ k0, k1 | 1) ^ k1, SPREADER);
  }

  private static long fold(long a, long b) {
    return (a * b) ^ Math.unsignedMultiplyHigh(a, b);
  }
}
