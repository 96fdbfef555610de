package dev.loam.simulation.disk;

import com.sun.jna.Native;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.BiConsumer;

/** Reads files without reading their holes. */
final class SparseFiles {
  private static final int SEEK_DATA = 3;
  private static final int SEEK_HOLE = 4;
  private static final ThreadLocal<MemorySegment> BUFFER =
      ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(32 * Page.BYTES, Page.BYTES));

  static {
    Native.register(SparseFiles.class, "c");
  }

  private SparseFiles() {}

  private static native long lseek(int fd, long offset, int whence);

  static MemorySegment buffer() {
    return BUFFER.get();
  }

  /** Visits the offset and content of each page in a page-aligned range that is not a hole. */
  static void forEachPage(OsFile file, long from, long to, BiConsumer<Long, MemorySegment> action) {
    MemorySegment buffer = buffer();
    for (long at = lseek(file.fd(), from, SEEK_DATA);
        at >= 0 && at < to;
        at = lseek(file.fd(), at, SEEK_DATA)) {
      long end = Math.min(to, roundUp(lseek(file.fd(), at, SEEK_HOLE)));
      while (at < end) {
        MemorySegment run = buffer.asSlice(0, Math.min(buffer.byteSize(), end - at));
        run.asSlice(file.read(at, run)).fill((byte) 0);
        for (long done = 0; done < run.byteSize(); done += Page.BYTES) {
          action.accept(at + done, run.asSlice(done, Page.BYTES));
        }
        at += run.byteSize();
      }
    }
  }

  static long roundUp(long offset) {
    return Math.ceilDiv(offset, Page.BYTES) * Page.BYTES;
  }
}
