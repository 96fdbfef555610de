package dev.loam.nouns;

/** Urbit's hash: MurmurHash3 (x86, 32 bits) folded to 31 bits, with new seeds while that is 0. */
final class Mug {
  private static final int ATOM_SEED = 0xcafebabe;
  private static final int CELL_SEED = 0xdeadbeef;
  private static final int ATOM_FALLBACK = 0x7fff;
  private static final int CELL_FALLBACK = 0xfffe;
  private static final int SEED_COUNT = 8;

  private Mug() {}

  static int ofAtom(long value) {
    return ofWord(value, ATOM_SEED, ATOM_FALLBACK);
  }

  static int ofAtom(byte[] bytes) {
    for (int i = 0; i < SEED_COUNT; i++) {
      int mug = fold(murmur3(bytes, ATOM_SEED + i));
      if (mug != 0) {
        return mug;
      }
    }
    return ATOM_FALLBACK;
  }

  static int ofCell(int headMug, int tailMug) {
    return ofWord((long) tailMug << 32 | headMug, CELL_SEED, CELL_FALLBACK);
  }

  private static int ofWord(long word, int seed, int fallback) {
    for (int i = 0; i < SEED_COUNT; i++) {
      int mug = fold(murmur3(word, seed + i));
      if (mug != 0) {
        return mug;
      }
    }
    return fallback;
  }

  private static int fold(int hash) {
    return (hash >>> 31) ^ (hash & Integer.MAX_VALUE);
  }

  static int murmur3(byte[] bytes, int seed) {
    int hash = seed;
    int block = 0;
    for (int i = 0; i < bytes.length; i++) {
      block |= (bytes[i] & 0xFF) << (8 * (i & 3));
      if ((i & 3) == 3) {
        hash = absorb(hash, block);
        block = 0;
      }
    }
    return finish(hash, block, bytes.length);
  }

  /** Hashes a word as an atom, so without its high zero bytes. */
  private static int murmur3(long word, int seed) {
    int sizeBytes = Long.BYTES - Long.numberOfLeadingZeros(word) / 8;
    int hash = seed;
    long rest = word;
    for (int left = sizeBytes; left >= Integer.BYTES; left -= Integer.BYTES) {
      hash = absorb(hash, (int) rest);
      rest >>>= Integer.SIZE;
    }
    return finish(hash, (int) rest, sizeBytes);
  }

  private static int absorb(int hash, int block) {
    return Integer.rotateLeft(hash ^ scramble(block), 13) * 5 + 0xe6546b64;
  }

  private static int scramble(int block) {
    return Integer.rotateLeft(block * 0xcc9e2d51, 15) * 0x1b873593;
  }

  private static int finish(int state, int partialBlock, int sizeBytes) {
    int hash = state ^ scramble(partialBlock) ^ sizeBytes;
    hash = (hash ^ (hash >>> 16)) * 0x85ebca6b;
    hash = (hash ^ (hash >>> 13)) * 0xc2b2ae35;
    return hash ^ (hash >>> 16);
  }
}
