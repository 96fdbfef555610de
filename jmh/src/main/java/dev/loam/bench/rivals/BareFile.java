package dev.loam.bench.rivals;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** The least that the disk asks: one page written over an old one, and {@code fdatasync}. */
public final class BareFile implements Values {
  private static final int PAGE_BYTES = 4096;
  private static final int PAGE_COUNT = 8192;

  private final FileChannel file;
  private final ByteBuffer page = ByteBuffer.allocateDirect(PAGE_BYTES);
  private long count;

  public BareFile(Path folder) throws IOException {
    file = FileChannel.open(folder.resolve("pages"), CREATE, WRITE);
    for (int i = 0; i < PAGE_COUNT; i++) {
      writeNextPage();
    }
    file.force(true);
  }

  @Override
  public void put(long key, byte[] value) {
    page.clear().put(value);
  }

  @Override
  public void commit() {
    commit(1);
  }

  /** Writes several pages for the one sync. */
  public void commit(int pageCount) {
    try {
      for (int i = 0; i < pageCount; i++) {
        page.putLong(0, count);
        writeNextPage();
      }
      file.force(false);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    try {
      file.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void writeNextPage() throws IOException {
    if (file.write(page.clear(), count++ % PAGE_COUNT * PAGE_BYTES) != PAGE_BYTES) {
      throw new IOException("A page was written in part.");
    }
  }
}
