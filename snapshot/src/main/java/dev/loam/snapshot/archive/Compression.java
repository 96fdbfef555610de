package dev.loam.snapshot.archive;

import com.github.luben.zstd.ZstdIOException;
import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import com.github.luben.zstd.ZstdOutputStreamNoFinalizer;
import dev.loam.arena.StoreCorruptException;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PushbackInputStream;
import java.util.Arrays;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** A compressed archive is a plain one inside Zstandard's own format, or gzip's. */
final class Compression {
  private static final byte[] ZSTANDARD = {0x28, (byte) 0xB5, 0x2F, (byte) 0xFD};
  private static final byte[] GZIP = {0x1F, (byte) 0x8B};
  private static final int LEVEL = 3;
  private static final int BUFFER_BYTES = 1 << 16;

  /** Compresses into a stream. Closing it ends the data, and leaves that stream open. */
  static final class Packer extends FilterOutputStream {
    private long sizeBytes;

    Packer(OutputStream out) {
      super(out);
    }

    OutputStream open() throws IOException {
      return new ZstdOutputStreamNoFinalizer(this, LEVEL).setChecksum(true);
    }

    /** Returns the size after compression. */
    long sizeBytes() {
      return sizeBytes;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      out.write(bytes, offset, length);
      sizeBytes += length;
    }

    @Override
    public void close() throws IOException {
      flush();
    }
  }

  private Compression() {}

  /** Returns a stream of the plain archive, decompressed if need be. It owns {@code source}. */
  static InputStream unpack(InputStream source, String name) throws IOException {
    var in = new PushbackInputStream(source, ZSTANDARD.length);
    try {
      byte[] start = in.readNBytes(ZSTANDARD.length);
      in.unread(start);
      if (Arrays.equals(start, ZSTANDARD)) {
        return checked(new ZstdInputStreamNoFinalizer(in), name);
      }
      boolean isGzip = Arrays.equals(Arrays.copyOf(start, GZIP.length), GZIP);
      return isGzip ? checked(new GZIPInputStream(in, BUFFER_BYTES), name) : in;
    } catch (IOException e) {
      in.close();
      throw damageOr(e, name);
    }
  }

  private static InputStream checked(InputStream unpacking, String name) {
    return new BufferedInputStream(
        new FilterInputStream(unpacking) {
          @Override
          public int read(byte[] bytes, int offset, int length) throws IOException {
            try {
              return in.read(bytes, offset, length);
            } catch (IOException e) {
              throw damageOr(e, name);
            }
          }
        },
        BUFFER_BYTES);
  }

  private static IOException damageOr(IOException failure, String name) {
    if (failure instanceof ZstdIOException
        || failure instanceof ZipException
        || failure instanceof EOFException) {
      throw new StoreCorruptException(
          "%s is damaged or cut short: it cannot be unpacked (%s). Nothing was changed; use another copy."
              .formatted(name, failure.getMessage()));
    }
    return failure;
  }
}
