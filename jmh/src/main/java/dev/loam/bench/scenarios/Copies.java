package dev.loam.bench.scenarios;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.bench.rivals.TextMap;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;

/**
 * The least that a scan must do when its values were stored in another order: copy each from a
 * place of its own, in memory that has small pages. There is no index, and a write does nothing.
 */
final class Copies implements TextMap {
  private static final long STRIDE = 7919;

  private final int valueCount;
  private final int valueBytes;
  private final MemorySegment values;

  Copies(int valueCount, int valueBytes) {
    this.valueCount = valueCount;
    this.valueBytes = valueBytes;
    this.values = Arena.ofAuto().allocate((long) valueCount * valueBytes).fill((byte) 1);
  }

  @Override
  public void write(Consumer<Batch> changes) {}

  @Override
  public byte[] get(String key) {
    return copy(key.hashCode());
  }

  @Override
  public void scan(String first, int count, Consumer<byte[]> visitor) {
    for (int i = 0; i < count; i++) {
      visitor.accept(copy(first.hashCode() + i * STRIDE));
    }
  }

  @Override
  public void close() {}

  private byte[] copy(long number) {
    long offset = (long) Math.floorMod(number, valueCount) * valueBytes;
    return values.asSlice(offset, valueBytes).toArray(JAVA_BYTE);
  }
}
