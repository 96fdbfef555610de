package dev.loam.arena.internal.os;

import java.lang.foreign.MemorySegment;
import java.util.concurrent.ArrayBlockingQueue;

/** A small native buffer, borrowed for one read and returned by closing it once. */
public final class Scratchpad implements AutoCloseable {
  public static final int BLOCKS = 16;

  private static final ArrayBlockingQueue<Scratchpad> IDLE = new ArrayBlockingQueue<>(32);

  private final NativeBuffer buffer = new NativeBuffer(BLOCKS * 4096L);

  private Scratchpad() {}

  public static Scratchpad borrow() {
    Scratchpad pad = IDLE.poll();
    return pad != null ? pad : new Scratchpad();
  }

  public MemorySegment bytes() {
    return buffer.bytes();
  }

  public int crc(int offset, int sizeBytes) {
    return buffer.crc(offset, sizeBytes);
  }

  @Override
  public void close() {
    if (!IDLE.offer(this)) {
      buffer.close();
    }
  }
}
