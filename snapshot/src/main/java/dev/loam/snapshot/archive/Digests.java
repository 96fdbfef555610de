package dev.loam.snapshot.archive;

import dev.loam.arena.spi.Image;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;

/**
 * A block's digest is the first half of its SHA-256. A heap's fingerprint is the SHA-256 of the
 * index and digest of each block that is not all zeros, so it depends on the content alone.
 */
final class Digests {
  static final int DIGEST_BYTES = 16;
  static final int FINGERPRINT_BYTES = 32;

  private final MessageDigest ofBlock = sha256();
  private final MessageDigest ofHeap = sha256();

  static byte[] fingerprintOf(Image heap) throws IOException {
    var digests = new Digests();
    BlockSection.forEachUsed(heap, (index, block) -> digests.add(index, digests.digestOf(block)));
    return digests.fingerprint();
  }

  byte[] digestOf(byte[] block) {
    return Arrays.copyOf(ofBlock.digest(block), DIGEST_BYTES);
  }

  void add(int index, byte[] digest) {
    ofHeap.update(ByteBuffer.allocate(Integer.BYTES).putInt(index).flip());
    ofHeap.update(digest);
  }

  byte[] fingerprint() {
    return ofHeap.digest();
  }

  private static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("Every JDK has SHA-256.", e);
    }
  }
}
