package dev.loam.arena.internal.device;

import static java.util.Objects.requireNonNull;

import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** What files and block devices have in common: they are reached through the page cache. */
abstract class CachedDevice implements Device {
  /**
   * The page cache makes folios as large as the write, and a small write to a large one is slow.
   */
  private static final int CHUNK_BYTES = 32 << 10;

  private final OsFile file;

  /**
   * A second descriptor, with O_DSYNC. It is opened in advance, as a commit must not fail for lack
   * of descriptors. It does not use O_DIRECT, which was no faster and is unsafe: a large folio can
   * span two slots, and if a mapping dirtied that folio during a direct write, the kernel would
   * later write stale bytes over the journal record.
   */
  private final @Nullable OsFile durable;

  CachedDevice(OsFile file, boolean writesDurably) {
    this.file = file;
    this.durable = writesDurably ? file.reopen(OsFile.Access.DURABLE) : null;
  }

  @Override
  public final OsFile file() {
    return file;
  }

  @Override
  public final long lengthBytes() {
    return file.lengthBytes();
  }

  @Override
  public final long read(long offset, MemorySegment target) {
    return file.read(offset, target);
  }

  @Override
  public final void write(long offset, MemorySegment source) {
    for (long done = 0; done < source.byteSize(); done += CHUNK_BYTES) {
      long sizeBytes = Math.min(CHUNK_BYTES, source.byteSize() - done);
      file.write(offset + done, source.asSlice(done, sizeBytes));
    }
  }

  @Override
  public final void writeDurably(long offset, MemorySegment source) {
    requireNonNull(durable, "the device is open for reading").write(offset, source);
  }

  @Override
  public final void noteStores(long offset, long sizeBytes) {
    // The kernel knows which pages are dirty, however they came to be.
  }

  @Override
  public final void sync() {
    file.sync();
  }

  @Override
  public final void sync(long offset, long sizeBytes) {
    file.sync(offset, sizeBytes);
  }

  @Override
  public final void startWriteback() {
    file.startWriteback();
  }

  @Override
  public final void close() {
    if (durable != null) {
      durable.close();
    }
    file.close();
  }

  final void writeZeros(long offset, long sizeBytes) {
    for (long done = 0; done < sizeBytes; done += CHUNK_BYTES) {
      write(offset + done, NativeBuffer.ZEROS.asSlice(0, Math.min(CHUNK_BYTES, sizeBytes - done)));
    }
  }
}
