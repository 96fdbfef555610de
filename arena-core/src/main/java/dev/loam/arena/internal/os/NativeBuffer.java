package dev.loam.arena.internal.os;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Page-aligned native memory that can grow, for one thread at a time. Growing or closing it leaves
 * earlier results of {@link #bytes()} dangling.
 */
public final class NativeBuffer implements AutoCloseable {
  /** Zeros to write or compare with. */
  public static final MemorySegment ZEROS =
      Arena.ofAuto().allocate(WINDOW_BYTES, PAGE_BYTES).asReadOnly();

  /** Up to this much is kept for the next large use, which would otherwise fault in each page. */
  private static final long KEPT_BYTES = 8 << 20;

  private static final int PATIENCE = 64;

  private final long restingBytes;
  private final CRC32C crc = new CRC32C();
  private long address;
  private long capacityBytes;
  private int smallUseCount;

  // These two views are made on first use, so that running out of memory during a resize cannot
  // leave them pointing at the old addresses.
  private @Nullable MemorySegment bytes;
  private @Nullable ByteBuffer front;

  public NativeBuffer(long sizeBytes) {
    restingBytes = sizeBytes;
    int protection = Libc.PROT_READ | Libc.PROT_WRITE;
    Bindings.acquire();
    try {
      moved(Libc.mmap(0, sizeBytes, protection, Libc.MAP_PRIVATE_ANONYMOUS, -1, 0), sizeBytes);
    } catch (OsException e) {
      Bindings.release();
      throw e;
    }
  }

  /** Returns the CRC-32C of any segment that is safe to read. */
  public static int crcOf(MemorySegment data) {
    var crc = new CRC32C();
    crc.update(data.asByteBuffer());
    return (int) crc.getValue();
  }

  public MemorySegment bytes() {
    if (bytes == null) {
      bytes = MemorySegment.ofAddress(address).reinterpret(capacityBytes);
    }
    return bytes;
  }

  /** Returns the CRC-32C of a range within the size that the buffer was made with. */
  public int crc(int offset, int sizeBytes) {
    if (front == null) {
      front = bytes().asSlice(0, Math.min(restingBytes, capacityBytes)).asByteBuffer();
    }
    crc.reset();
    crc.update(front.limit(offset + sizeBytes).position(offset));
    return (int) crc.getValue();
  }

  /** Grows the buffer to at least {@code sizeBytes}, keeping its content. */
  public void ensure(long sizeBytes) {
    if (sizeBytes > restingBytes) {
      smallUseCount = 0;
    }
    if (sizeBytes > capacityBytes) {
      resize(Long.highestOneBit(sizeBytes - 1) << 1);
    }
  }

  /**
   * Ends one use of the buffer. It returns to its first size if it has grown past {@code
   * KEPT_BYTES}, or has not needed the extra room for many uses.
   */
  public void shrink() {
    if (capacityBytes > restingBytes
        && (capacityBytes > KEPT_BYTES || ++smallUseCount > PATIENCE)) {
      resize(restingBytes);
    }
  }

  @Override
  public void close() {
    if (capacityBytes > 0) {
      Libc.munmap(address, capacityBytes);
      moved(0, 0);
      Bindings.release();
    }
  }

  private void resize(long sizeBytes) {
    moved(Libc.mremap(address, capacityBytes, sizeBytes, Libc.MREMAP_MAYMOVE), sizeBytes);
  }

  private void moved(long newAddress, long sizeBytes) {
    if (newAddress == Libc.MAP_FAILED) {
      throw new OsException("Loam", "get " + sizeBytes + " bytes of memory", Libc.errno());
    }
    address = newAddress;
    capacityBytes = sizeBytes;
    bytes = null;
    front = null;
  }
}
