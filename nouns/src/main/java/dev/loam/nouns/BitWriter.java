package dev.loam.nouns;

import java.io.IOException;
import java.io.OutputStream;

/** Writes bits to a stream, lowest first. */
final class BitWriter {
  private final OutputStream out;
  private final byte[] buffer = new byte[8192];
  private int bufferedBytes;
  private int partialByte;
  private long position;

  BitWriter(OutputStream out) {
    this.out = out;
  }

  /** Returns how many bits were written. */
  long position() {
    return position;
  }

  /** Writes the low {@code count} bits of a value, up to 64. */
  void write(long value, long count) throws IOException {
    long rest = value;
    for (int left = (int) count; left > 0; ) {
      int used = (int) (position & 7);
      int taken = Math.min(8 - used, left);
      partialByte |= ((int) rest & ((1 << taken) - 1)) << used;
      rest >>>= taken;
      left -= taken;
      position += taken;
      if ((position & 7) == 0) {
        endByte();
      }
    }
  }

  /** Pads the last byte with zeros, and hands everything to the stream. */
  void finish() throws IOException {
    if ((position & 7) != 0) {
      endByte();
    }
    out.write(buffer, 0, bufferedBytes);
  }

  private void endByte() throws IOException {
    buffer[bufferedBytes++] = (byte) partialByte;
    partialByte = 0;
    if (bufferedBytes == buffer.length) {
      out.write(buffer);
      bufferedBytes = 0;
    }
  }
}
