package dev.loam.arena.internal.os;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * A small native buffer, borrowed for one read and returned by closing it once. The garbage
 * collector frees the buffers that the pool does not keep, and frees the pool together with Loam's
 * class loader.
 */
public final class Scratchpad implements AutoCloseable {
  public static final int BLOCKS = 16;

  private static final int MAX_IDLE = 32;

  // The pool: a stack guarded by the class's monitor, which no Error can leave held.
  private static @Nullable Scratchpad idle;
  private static int idleCount;

  private final MemorySegment bytes =
      Arena.ofAuto().allocate((long) BLOCKS * PAGE_BYTES, PAGE_BYTES);
  private final ByteBuffer buffer = bytes.asByteBuffer();
  private final CRC32C crc = new CRC32C();
  private @Nullable Scratchpad next;

  private Scratchpad() {}

  public static Scratchpad borrow() {
    synchronized (Scratchpad.class) {
      Scratchpad pad = idle;
      if (pad != null) {
        idle = pad.next;
        idleCount--;
        return pad;
      }
    }
    return new Scratchpad();
  }

  public MemorySegment bytes() {
    return bytes;
  }

  public int crc(int offset, int sizeBytes) {
    crc.reset();
    crc.update(buffer.limit(offset + sizeBytes).position(offset));
    return (int) crc.getValue();
  }

  @Override
  public void close() {
    synchronized (Scratchpad.class) {
      if (idleCount < MAX_IDLE) {
        next = idle;
        idle = this;
        idleCount++;
      }
    }
  }
}
