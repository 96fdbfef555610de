package dev.loam.snapshot.archive;

import dev.loam.arena.Progress;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.support.Formats;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Reads one section of {@link Frames} at a time, and hands out no byte that it has not verified.
 */
final class FrameReader extends InputStream {
  private final InputStream in;
  private final String name;
  private final Progress progress;
  private final byte[] payload = new byte[Frames.MAX_PAYLOAD_BYTES];
  private int position;
  private int length;
  private boolean isSectionOver;
  private final boolean hasNotes;
  private int checksum;
  private long readBytes;

  /** Reads the header. Messages call the archive {@code name}. */
  FrameReader(InputStream in, String name, Progress progress) throws IOException {
    this.in = in;
    this.name = name;
    this.progress = progress;
    byte[] magic = in.readNBytes(Frames.MAGIC.length);
    readBytes = magic.length;
    if (magic.length == 0 || !Arrays.equals(magic, Arrays.copyOf(Frames.MAGIC, magic.length))) {
      throw new StoreFormatException(
          "%s is %s. Name a file that an export wrote, plain or packed by zstd or gzip."
              .formatted(name, magic.length == 0 ? "empty" : "not a Loam archive"));
    }
    checksum = readInt();
    hasNotes = checksum == (Frames.VERSION | Frames.WITH_NOTES);
    int version = hasNotes ? Frames.VERSION : checksum;
    if (version > Frames.VERSION) {
      throw Formats.tooNew(name + " is an archive that", version, Frames.VERSION);
    }
    require(version == Frames.VERSION, "its version is out of range");
  }

  String name() {
    return name;
  }

  boolean hasNotes() {
    return hasNotes;
  }

  long readBytes() {
    return readBytes;
  }

  /** Throws, calling the archive damaged, unless {@code isSound}. */
  void require(boolean isSound, String otherwise) {
    if (!isSound) {
      throw damaged(otherwise);
    }
  }

  StoreCorruptException damaged(String how) {
    return new StoreCorruptException(
        "%s is damaged before byte %d: %s. Nothing was changed; use another copy."
            .formatted(name, readBytes, how));
  }

  @Override
  public int read() throws IOException {
    return hasMore() ? Byte.toUnsignedInt(payload[position++]) : -1;
  }

  @Override
  public int read(byte[] target, int offset, int count) throws IOException {
    if (count == 0) {
      return 0;
    }
    if (!hasMore()) {
      return -1;
    }
    int part = Math.min(count, length - position);
    System.arraycopy(payload, position, target, offset, part);
    position += part;
    return part;
  }

  /** Moves on from a section that was read to its end. */
  void endSection() throws IOException {
    require(!hasMore(), "a section is longer than its content");
    isSectionOver = false;
  }

  void skipSection() throws IOException {
    while (hasMore()) {
      position = length;
    }
    endSection();
  }

  void endArchive() throws IOException {
    require(in.read() == -1, "more data follows its end");
  }

  private boolean hasMore() throws IOException {
    if (position == length && !isSectionOver) {
      readFrame();
    }
    return position < length;
  }

  private void readFrame() throws IOException {
    int next = readInt();
    require(next >= 0 && next <= payload.length, "a frame's length is out of range");
    readFully(payload, next);
    checksum = Frames.checksum(checksum, payload, next);
    require(readInt() == checksum, "a checksum does not match");
    position = 0;
    length = next;
    isSectionOver = next == 0;
    progress.advance(readBytes, -1);
  }

  private int readInt() throws IOException {
    byte[] bytes = new byte[Integer.BYTES];
    readFully(bytes, bytes.length);
    return ByteBuffer.wrap(bytes).getInt();
  }

  private void readFully(byte[] target, int count) throws IOException {
    int found = in.readNBytes(target, 0, count);
    readBytes += found;
    if (found < count) {
      throw new StoreCorruptException(
          "%s is cut short at byte %d. Nothing was changed; use a whole copy."
              .formatted(name, readBytes));
    }
  }
}
