package dev.loam.arena.internal.os;

import java.util.ArrayList;
import java.util.List;

/** Asks the file system how it has laid a file out, with {@code FS_IOC_FIEMAP}. */
public final class Extents {
  private static final long FIEMAP = 0xc020660bL;
  private static final int BATCH = 512;

  // The words of a struct fiemap, and of each struct fiemap_extent that follows it.
  private static final int HEADER_WORDS = 4;
  private static final int EXTENT_WORDS = 7;
  private static final long IS_UNWRITTEN = 0x800;

  /** A run of a file's bytes. */
  public record Extent(long offset, long sizeBytes) {}

  private Extents() {}

  /**
   * Returns the runs that have disk space but that the disk holds no data for, so that they read as
   * zeros once they have left the page cache. A file system that cannot tell has none.
   */
  public static List<Extent> unwritten(OsFile file) {
    var found = new ArrayList<Extent>();
    var request = new long[HEADER_WORDS + BATCH * EXTENT_WORDS];
    for (long from = 0, count = BATCH; count == BATCH; ) {
      request[0] = from;
      request[1] = Long.MAX_VALUE - from;
      request[2] = 0;
      request[3] = BATCH;
      if (Libc.ioctl(file.fd(), FIEMAP, request) != 0) {
        int errno = Libc.errno();
        if (errno == OsException.EOPNOTSUPP || errno == OsException.ENOTTY) {
          break;
        }
        throw new OsException(file.path(), "list its extents", errno);
      }
      count = request[2] >>> 32;
      for (int at = HEADER_WORDS; at < HEADER_WORDS + count * EXTENT_WORDS; at += EXTENT_WORDS) {
        if ((request[at + 5] & IS_UNWRITTEN) != 0) {
          found.add(new Extent(request[at], request[at + 2]));
        }
        from = request[at] + request[at + 2];
      }
    }
    return found;
  }
}
