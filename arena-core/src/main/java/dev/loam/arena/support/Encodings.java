package dev.loam.arena.support;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_32BE;
import static java.nio.charset.StandardCharsets.UTF_32LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Tells the encoding in which an editor saved a text file. */
public final class Encodings {
  /** How many of a file's first bytes are enough to tell. */
  public static final int SAMPLE_BYTES = 256;

  /** What a text may start with once it is decoded, and its reader should drop. */
  public static final char BYTE_ORDER_MARK = '\uFEFF';

  private Encodings() {}

  /** A byte-order mark overrules {@code stated}, which overrules a guess. The default is UTF-8. */
  public static Charset guess(byte[] sample, @Nullable Charset stated) {
    for (Charset charset : List.of(UTF_8, UTF_32LE, UTF_32BE, UTF_16LE, UTF_16BE)) {
      byte[] mark = String.valueOf(BYTE_ORDER_MARK).getBytes(charset);
      if (sample.length >= mark.length && Arrays.equals(mark, Arrays.copyOf(sample, mark.length))) {
        return charset;
      }
    }
    if (stated != null) {
      return stated;
    }
    // Unmarked UTF-16 would pass for UTF-8, with a zero byte between every two letters.
    if (isMostlyZeros(sample, 1) != isMostlyZeros(sample, 0)) {
      return isMostlyZeros(sample, 1) ? UTF_16LE : UTF_16BE;
    }
    return UTF_8;
  }

  private static boolean isMostlyZeros(byte[] sample, int parity) {
    int zeros = 0;
    for (int i = parity; i < sample.length; i += 2) {
      zeros += sample[i] == 0 ? 1 : 0;
    }
    return zeros > sample.length / 4;
  }
}
