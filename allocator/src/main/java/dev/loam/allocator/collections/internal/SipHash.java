package dev.loam.allocator.collections.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** SipHash-1-3: whoever does not know its key cannot choose inputs that collide. */
final class SipHash {
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private long v0;
  private long v1;
  private long v2;
  private long v3;

  private SipHash(long k0, long k1) {
    v0 = k0 ^ 0x736f6d6570736575L;
    v1 = k1 ^ 0x646f72616e646f6dL;
    v2 = k0 ^ 0x6c7967656e657261L;
    v3 = k1 ^ 0x7465646279746573L;
  }

  static long hash(long k0, long k1, byte[] input) {
    var state = new SipHash(k0, k1);
    int at = 0;
    for (; at + Long.BYTES <= input.length; at += Long.BYTES) {
      state.absorb(word(input, at));
    }
    long tail = (long) input.length << 56;
    if (at > 0 && at < input.length) { // The last word overlaps bytes already hashed.
      int last = input.length - Long.BYTES;
      return state.finish(tail | (word(input, last) >>> ((at - last) * Byte.SIZE)));
    }
    for (; at < input.length; at++) {
      tail |= (input[at] & 0xFFL) << (at % Long.BYTES * Byte.SIZE);
    }
    return state.finish(tail);
  }

  /** Hashes the eight little-endian bytes of {@code input}. */
  static long hash(long k0, long k1, long input) {
    var state = new SipHash(k0, k1);
    state.absorb(input);
    return state.finish((long) Long.BYTES << 56);
  }

  static long word(byte[] bytes, int offset) {
    return (long) WORDS.get(bytes, offset);
  }

  static void setWord(byte[] bytes, int offset, long word) {
    WORDS.set(bytes, offset, word);
  }

  private void absorb(long word) {
    v3 ^= word;
    round();
    v0 ^= word;
  }

  private long finish(long tail) {
    absorb(tail);
    v2 ^= 0xFF;
    round();
    round();
    round();
    return v0 ^ v1 ^ v2 ^ v3;
  }

  private void round() {
    v0 += v1;
    v2 += v3;
    v1 = Long.rotateLeft(v1, 13) ^ v0;
    v3 = Long.rotateLeft(v3, 16) ^ v2;
    v0 = Long.rotateLeft(v0, 32) + v3;
    v2 += v1;
    v1 = Long.rotateLeft(v1, 17) ^ v2;
    v3 = Long.rotateLeft(v3, 21) ^ v0;
    v2 = Long.rotateLeft(v2, 32);
  }
}
