package dev.loam.arena.internal.device;

import dev.loam.arena.internal.os.Extents;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;

/**
 * Mends what a failed writeback leaves behind on ext4. The pages stay in the page cache, and their
 * extent stays marked as unwritten. Writing such a page again puts it on the disk but never clears
 * the mark, so every sync succeeds and the page reads as zeros once it has left the cache.
 *
 * <p>Dropping the pages from the cache would fix that, but a reader's mapping keeps them there. A
 * direct write, or zeroing a range, drops even mapped pages, and changes nothing that the reader
 * sees.
 */
final class FailedWriteback {
  private FailedWriteback() {}

  /** Makes the unwritten extents of a file that was just synced agree with the page cache. */
  static void mend(OsFile file) {
    long lengthBytes = file.lengthBytes() & -(long) Places.BLOCK_BYTES;
    try (var buffer = new NativeBuffer(Places.SLOT_BYTES)) {
      for (Extents.Extent extent : Extents.unwritten(file)) {
        long end = Math.min(lengthBytes, extent.offset() + extent.sizeBytes());
        long start = extent.offset() & -(long) Places.BLOCK_BYTES;
        for (long offset = start; offset < end; offset += Places.SLOT_BYTES) {
          long pageCount =
              Math.ceilDiv(Math.min(Places.SLOT_BYTES, end - offset), Places.BLOCK_BYTES);
          mend(file, offset, buffer.bytes().asSlice(0, pageCount * Places.BLOCK_BYTES));
        }
      }
    }
  }

  private static void mend(OsFile file, long offset, MemorySegment cached) {
    file.read(offset, cached);
    boolean isZero = cached.mismatch(NativeBuffer.ZEROS.asSlice(0, cached.byteSize())) < 0;
    if (!isZero || !file.zeroRange(offset, cached.byteSize())) {
      try (OsFile direct = file.reopen(OsFile.Access.DIRECT)) {
        direct.write(offset, cached);
      }
    }
  }
}
