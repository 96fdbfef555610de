package dev.loam.arena.internal.journal;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.NativeBuffer;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** The records of one transaction, ready to be written. Reused from transaction to transaction. */
public final class Records implements AutoCloseable {
  /** Records that lie together in one slot. */
  private record Run(long place, long offset, long sizeBytes) {}

  private final Volume volume;
  private final NativeBuffer buffer = new NativeBuffer(Places.SLOT_BYTES);
  private final List<Run> runs = new ArrayList<>();
  private JournalCursor start = JournalCursor.NOWHERE;
  private JournalCursor end = JournalCursor.NOWHERE;
  private int enteredSlotCount;
  private long sizeBytes;
  private long writer = ThreadLocalRandom.current().nextLong();

  Records(Volume volume) {
    this.volume = volume;
  }

  /** Returns how much payload a record can have, with that many blocks left in its slot. */
  static long capacityBytes(int roomBlocks, boolean isTwinned) {
    return Places.bytes(isTwinned ? JournalCursor.TWIN_BLOCKS : roomBlocks)
        - JournalRecord.HEADER_BYTES;
  }

  /**
   * Lays out {@code payload} as the records that follow {@code from}. When a slot is full, they
   * continue in the next slot of {@code ahead}.
   */
  void format(JournalCursor from, Iterator<Long> ahead, MemorySegment payload, boolean isTwinned) {
    buffer.shrink();
    runs.clear();
    start = end = from;
    enteredSlotCount = 0;
    sizeBytes = 0;
    long nextSlot = ahead.hasNext() ? ahead.next() : Places.NONE;
    long runPlace = from.place();
    long runOffset = 0;
    boolean isLast = false;
    for (long done = 0; !isLast; ) {
      long room = capacityBytes(JournalCursor.roomAt(end.place()), isTwinned);
      MemorySegment part = payload.asSlice(done, Math.min(room, payload.byteSize() - done));
      done += part.byteSize();
      isLast = done == payload.byteSize();
      boolean closesSlot = add(part, nextSlot, isLast, isTwinned);
      if (closesSlot || isLast) {
        runs.add(new Run(runPlace, runOffset, sizeBytes - runOffset));
        runPlace = end.place();
        runOffset = sizeBytes;
      }
      if (closesSlot) {
        enteredSlotCount++;
        nextSlot = ahead.hasNext() ? ahead.next() : Places.NONE;
      }
    }
  }

  /**
   * Writes the records, which are durable on return. It touches no shared state but the devices.
   */
  public void write() {
    boolean isWritten = false;
    try {
      for (Run run : runs) {
        volume.writeDurably(run.place, buffer.bytes().asSlice(run.offset, run.sizeBytes));
      }
      isWritten = true;
    } finally {
      if (!isWritten) {
        writer = ThreadLocalRandom.current().nextLong();
      }
    }
  }

  /** Returns whether all the records can be read back, in which case the disk may have them too. */
  boolean areReadable() {
    try (var reader = new JournalReader(volume, start)) {
      return reader.readNext() != null;
    }
  }

  JournalCursor end() {
    return end;
  }

  int enteredSlotCount() {
    return enteredSlotCount;
  }

  long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public void close() {
    buffer.close();
  }

  /** Returns whether the record is the last in its slot. */
  private boolean add(MemorySegment part, long nextSlot, boolean isLast, boolean isTwinned) {
    int blockCount =
        isTwinned ? 2 * JournalCursor.TWIN_BLOCKS : JournalRecord.blocksFor(part.byteSize());
    buffer.ensure(sizeBytes + Places.bytes(blockCount));
    var record = new JournalRecord(buffer.bytes().asSlice(sizeBytes, Places.bytes(blockCount)));
    MemorySegment blocks = record.write(end, nextSlot, writer, part, isLast);
    if (isTwinned) {
      record.bytes().asSlice(blocks.byteSize()).fill((byte) 0);
      record.bytes().asSlice(Places.bytes(JournalCursor.TWIN_BLOCKS)).copyFrom(blocks);
    }
    sizeBytes += Places.bytes(blockCount);
    boolean closesSlot = end.isClosedBy(blockCount);
    end = end.after(record, blockCount);
    return closesSlot;
  }
}
