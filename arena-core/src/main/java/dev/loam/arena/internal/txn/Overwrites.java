package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.NativeBuffer;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** New content for live blocks, which waits until the record of its checksums is durable. */
final class Overwrites implements AutoCloseable {
  /** Consecutive blocks, and where in the buffer their content is; -1 stands for zeros. */
  private record Run(long place, int blockCount, long offset) {}

  private final Volume volume;
  private final NativeBuffer buffer = new NativeBuffer(2L * Places.SLOT_BYTES);
  private final List<Run> runs = new ArrayList<>();
  private long sizeBytes;

  Overwrites(Volume volume) {
    this.volume = volume;
  }

  /** Adds a block. Null content makes it zeros, which take no space. */
  void add(long place, @Nullable MemorySegment content) {
    Run last = runs.isEmpty() ? null : runs.getLast();
    if (last != null
        && last.place + last.blockCount == place
        && (last.offset < 0) == (content == null)) {
      runs.set(runs.size() - 1, new Run(last.place, last.blockCount + 1, last.offset));
    } else {
      runs.add(new Run(place, 1, content == null ? -1 : sizeBytes));
    }
    if (content != null) {
      buffer.ensure(sizeBytes + Places.BLOCK_BYTES);
      MemorySegment.copy(content, 0, buffer.bytes(), sizeBytes, Places.BLOCK_BYTES);
      sizeBytes += Places.BLOCK_BYTES;
    }
  }

  boolean isEmpty() {
    return runs.isEmpty();
  }

  /** Zeros go first, as they may make room for the rest. */
  void write() {
    for (Run run : runs) {
      if (run.offset < 0) {
        volume.zero(run.place, run.blockCount);
      }
    }
    for (Run run : runs) {
      if (run.offset >= 0) {
        volume.write(
            run.place, 0, buffer.bytes().asSlice(run.offset, Places.bytes(run.blockCount)));
      }
    }
  }

  void clear() {
    runs.clear();
    sizeBytes = 0;
  }

  @Override
  public void close() {
    buffer.close();
  }
}
