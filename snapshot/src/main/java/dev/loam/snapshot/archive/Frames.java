package dev.loam.snapshot.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * The outer layer of an archive. Numbers are big-endian.
 *
 * <pre>
 * archive = magic, int version, section...
 * section = frame..., a frame of length 0
 * frame   = int length, payload, int checksum
 * </pre>
 *
 * A frame's CRC-32C covers the checksum before it, its length and its payload, so frames cannot be
 * dropped, repeated or reordered. {@link Manifest} says which sections there are.
 */
final class Frames {
  /** Its high bit and line ends reveal at once if a file was transferred in text mode. */
  static final byte[] MAGIC = "\u0089LOAM-ARCHIVE\r\n\0".getBytes(ISO_8859_1);

  static final int VERSION = 1;

  /** Added to the version if the manifest ends with {@link MachineNotes}. */
  static final int WITH_NOTES = 1 << 8;

  static final int MAX_PAYLOAD_BYTES = 1 << 18;

  private Frames() {}

  static int checksum(int previous, byte[] payload, int length) {
    var crc = new CRC32C();
    crc.update(ByteBuffer.allocate(2 * Integer.BYTES).putInt(previous).putInt(length).flip());
    crc.update(payload, 0, length);
    return (int) crc.getValue();
  }
}
