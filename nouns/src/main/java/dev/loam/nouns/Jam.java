package dev.loam.nouns;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;

/**
 * Urbit's serial form of a noun, which jam files, pills and portable snapshots hold. Time and
 * memory follow the number of distinct parts.
 */
public final class Jam {
  private Jam() {}

  /** Returns the jam of a noun: the same bytes as Vere writes, however the noun is shared. */
  public static byte[] jam(Noun noun) {
    var bytes = new ByteArrayOutputStream();
    try {
      jam(noun, bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  /** Writes the jam of a noun, of any size, to a stream, which it neither flushes nor closes. */
  public static void jam(Noun noun, OutputStream out) throws IOException {
    new JamWriter(new DistinctParts(noun), new BitWriter(out)).write();
  }

  /** Does {@link #cue(MemorySegment)}. */
  public static Noun cue(byte[] jam) {
    return cue(MemorySegment.ofArray(jam));
  }

  /**
   * Returns the transient noun that a jam holds, shared as the jam shares it. Zero bytes may
   * follow.
   *
   * @throws JamException if the jam is cut short, declares an impossible length, refers back to no
   *     noun, or is followed by anything else
   */
  public static Noun cue(MemorySegment jam) {
    return JamReader.read(jam);
  }
}
