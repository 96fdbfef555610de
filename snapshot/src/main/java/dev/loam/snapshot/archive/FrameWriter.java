package dev.loam.snapshot.archive;

import dev.loam.arena.Progress;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;

/** Cuts what is written to it into {@link Frames}. */
final class FrameWriter extends OutputStream {
  private final DataOutputStream out;
  private final byte[] payload = new byte[Frames.MAX_PAYLOAD_BYTES];
  private int length;
  private int checksum;
  private long writtenBytes = Frames.MAGIC.length + (long) Integer.BYTES;
  private final Progress progress;

  FrameWriter(OutputStream target, Progress progress) throws IOException {
    this(target, false, progress);
  }

  FrameWriter(OutputStream target, boolean hasNotes, Progress progress) throws IOException {
    int version = Frames.VERSION | (hasNotes ? Frames.WITH_NOTES : 0);
    this.checksum = version;
    this.out = new DataOutputStream(target);
    this.progress = progress;
    out.write(Frames.MAGIC);
    out.writeInt(version);
  }

  @Override
  public void write(int value) throws IOException {
    if (length == payload.length) {
      writeFrame();
    }
    payload[length++] = (byte) value;
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
    for (int done = 0; done < count; ) {
      if (length == payload.length) {
        writeFrame();
      }
      int part = Math.min(count - done, payload.length - length);
      System.arraycopy(bytes, offset + done, payload, length, part);
      length += part;
      done += part;
    }
  }

  void endSection() throws IOException {
    if (length > 0) {
      writeFrame();
    }
    writeFrame();
  }

  long writtenBytes() {
    return writtenBytes;
  }

  private void writeFrame() throws IOException {
    checksum = Frames.checksum(checksum, payload, length);
    out.writeInt(length);
    out.write(payload, 0, length);
    out.writeInt(checksum);
    writtenBytes += length + 2L * Integer.BYTES;
    length = 0;
    progress.advance(writtenBytes, -1);
  }
}
