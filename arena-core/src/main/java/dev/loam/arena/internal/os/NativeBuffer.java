package dev.loam.arena.internal.os;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * Page-aligned native memory that can grow, for one thread at a time. Growing or closing it leaves
 * earlier results of {@link #bytes()} dangling.
 */
public final class NativeBuffer implements AutoCloseable {
  /** Zeros to write or compare with. Never touched, they take no memory. */
  public static final MemorySegment ZEROS = new NativeBuffer(1 << 20).bytes().asReadOnly();

  private final long restingBytes;
  private final CRC32C crc = new CRC32C();
  private MemorySegment bytes;
  private ByteBuffer front;

  public NativeBuffer(long sizeBytes) {
    restingBytes = sizeBytes;
    int protection = Libc.PROT_READ | Libc.PROT_WRITE;
    bytes = wrap(Libc.mmap(0, sizeBytes, protection, Libc.MAP_PRIVATE_ANONYMOUS, -1, 0), sizeBytes);
    front = bytes.asByteBuffer();
  }

  /** Returns the CRC-32C of any segment that is safe to read. */
  public static int crcOf(MemorySegment data) {
    var crc = new CRC32C();
    crc.update(data.asByteBuffer());
    return (int) crc.getValue();
  }

  public MemorySegment bytes() {
    return bytes;
  }

  /** Returns the CRC-32C of a range within the size that the buffer was made with. */
  public int crc(int offset, int sizeBytes) {
    crc.reset();
    crc.update(front.limit(offset + sizeBytes).position(offset));
    return (int) crc.getValue();
  }

  /** Grows the buffer to at least {@code sizeBytes}, keeping its content. */
  public void ensure(long sizeBytes) {
    if (sizeBytes > bytes.byteSize()) {
      resize(Long.highestOneBit(sizeBytes - 1) << 1);
    }
  }

  /** Gives back what the buffer has grown by. */
  public void shrink() {
    if (bytes.byteSize() > restingBytes) {
      resize(restingBytes);
    }
  }

  @Override
  public void close() {
    if (bytes.byteSize() > 0) {
      Libc.munmap(bytes.address(), bytes.byteSize());
      bytes = MemorySegment.NULL;
      front = ByteBuffer.allocate(0);
    }
  }

  private void resize(long sizeBytes) {
    long address = Libc.mremap(bytes.address(), bytes.byteSize(), sizeBytes, Libc.MREMAP_MAYMOVE);
    bytes = wrap(address, sizeBytes);
    front = bytes.asSlice(0, restingBytes).asByteBuffer();
  }

  private static MemorySegment wrap(long address, long sizeBytes) {
    if (address == Libc.MAP_FAILED) {
      throw new OsException("Loam", "get " + sizeBytes + " bytes of memory", Libc.errno());
    }
    return MemorySegment.ofAddress(address).reinterpret(sizeBytes);
  }
}
