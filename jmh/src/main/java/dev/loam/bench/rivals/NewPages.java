package dev.loam.bench.rivals;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/**
 * The least that keeping a page's old version asks of the disk: the new version goes to a new
 * block. The pages are written in order, and synced a mebibyte at a time.
 */
public final class NewPages implements AutoCloseable {
  private static final int PAGE_BYTES = 4096;
  private static final int PAGES_PER_SYNC = 256;

  private final FileChannel file;
  private final ByteBuffer pages = ByteBuffer.allocateDirect(PAGES_PER_SYNC * PAGE_BYTES);
  private int waitingCount;

  public NewPages(Path folder) throws IOException {
    file = FileChannel.open(folder.resolve("pages"), CREATE_NEW, WRITE);
  }

  public void add(int count) {
    try {
      for (waitingCount += count; waitingCount >= PAGES_PER_SYNC; waitingCount -= PAGES_PER_SYNC) {
        for (pages.clear(); pages.hasRemaining(); ) {
          file.write(pages);
        }
        file.force(false);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
