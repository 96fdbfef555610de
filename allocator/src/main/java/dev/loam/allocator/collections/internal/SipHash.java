package dev.loam.allocator.collections.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** SipHash-1-3: whoever does not know its key cannot choose inputs that collide. */
final class SipHash {
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final int FINAL_ROUNDS = 3;
  private static final byte[] NO_BYTES = {};

  private SipHash() {}

  static long hash(long k0, long k1, byte[] input) {
    int wordCount = input.length / Long.BYTES;
    long tail = (long) input.length << 56;
    for (int i = wordCount * Long.BYTES; i < input.length; i++) {
      tail |= (input[i] & 0xFFL) << (i % Long.BYTES * Byte.SIZE);
    }
    return hash(k0, k1, wordCount == 0 ? tail : word(input, 0), input, wordCount, tail);
  }

  /** Hashes the eight little-endian bytes of {@code input}. */
  static long hash(long k0, long k1, long input) {
    return hash(k0, k1, input, NO_BYTES, 1, (long) Long.BYTES << 56);
  }

  static long word(byte[] bytes, int offset) {
    return (long) WORDS.get(bytes, offset);
  }

  /** Takes the first word apart from the rest, so that a {@code long} needs no array. */
  private static long hash(long k0, long k1, long first, byte[] input, int wordCount, long tail) {
    long v0 = k0 ^ 0x736f6d6570736575L;
    long v1 = k1 ^ 0x646f72616e646f6dL;
    long v2 = k0 ^ 0x6c7967656e657261L;
    long v3 = k1 ^ 0x7465646279746573L;
    long word = first;
    for (int round = 1; round <= wordCount + 1 + FINAL_ROUNDS; round++) {
      v3 ^= word;
      v0 += v1;
      v2 += v3;
      v1 = Long.rotateLeft(v1, 13) ^ v0;
      v3 = Long.rotateLeft(v3, 16) ^ v2;
      v0 = Long.rotateLeft(v0, 32) + v3;
      v2 += v1;
      v1 = Long.rotateLeft(v1, 17) ^ v2;
      v3 = Long.rotateLeft(v3, 21) ^ v0;
      v2 = Long.rotateLeft(v2, 32);
      v0 ^= word;
      if (round < wordCount) {
        word = word(input, round * Long.BYTES);
      } else {
        word = round == wordCount ? tail : 0;
        v2 ^= round == wordCount + 1 ? 0xFF : 0;
      }
    }
    return v0 ^ v1 ^ v2 ^ v3;
  }
}
