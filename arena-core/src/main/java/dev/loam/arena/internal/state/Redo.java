package dev.loam.arena.internal.state;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_SHORT_UNALIGNED;

import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.segment.AddressTable;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import java.lang.foreign.MemorySegment;
import org.agrona.collections.Long2LongHashMap;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/**
 * The writes that recovery must redo, to blocks that are still live at the journal's end: those of
 * tapes, and in format 1 those of paged arenas too. They are collected until replay ends, because a
 * block that a later transaction freed may hold something else by now.
 *
 * <p>After a crash, each sector of such a block is as it was at some moment since the checkpoint.
 * Every byte that has changed since is in a write here, so doing them all in order gives the same
 * block whatever the sectors held.
 */
final class Redo implements AutoCloseable {
  // Each entry has the position of the previous entry for the same block, an offset, a size, and
  // the bytes. The size ZEROS means that the whole block is zeroed.
  private static final int OFFSET = 8;
  private static final int SIZE = 10;
  private static final int BYTES = 12;
  private static final short ZEROS = -1;
  private static final long NONE = -1;

  private final NativeBuffer entries = new NativeBuffer(64 << 10);
  private final Long2LongHashMap lastEntries = new Long2LongHashMap(NONE);
  private long sizeBytes;
  private boolean hasOnlyTapes;

  /** Adds a write, or zeros the block if {@code bytes} is null. */
  void add(long block, int offset, @Nullable MemorySegment bytes) {
    long entryBytes = BYTES + (bytes == null ? 0 : bytes.byteSize());
    entries.ensure(sizeBytes + entryBytes);
    MemorySegment entry = entries.bytes().asSlice(sizeBytes, entryBytes);
    long previous = lastEntries.put(block, sizeBytes);
    entry.set(JAVA_LONG_UNALIGNED, 0, bytes == null ? NONE : previous);
    entry.set(JAVA_SHORT_UNALIGNED, OFFSET, (short) offset);
    entry.set(JAVA_SHORT_UNALIGNED, SIZE, bytes == null ? ZEROS : (short) bytes.byteSize());
    if (bytes != null) {
      entry.asSlice(BYTES).copyFrom(bytes);
    }
    sizeBytes += entryBytes;
  }

  void forget(long block) {
    lastEntries.remove(block);
  }

  /**
   * Forgets the writes to paged arenas, which only format 1 has. Called when the journal shows a
   * layer written back: an earlier recovery had done those writes by then, and a sync has followed.
   */
  void forgetAllButTapes(AddressTable table) {
    if (hasOnlyTapes) {
      return;
    }
    hasOnlyTapes = true; // Format 2 records writes only for tapes.
    for (long block : blocks()) {
      AddressTable.Range range = table.find(Addresses.segment(block));
      if (range == null || range.kind() != SegmentKind.TAPE) {
        forget(block);
      }
    }
  }

  /**
   * Does the writes on disk. Each is done even if the block looks right: after a failed writeback,
   * the page cache shows bytes that it will never write.
   */
  void writeTo(StoreState state) {
    try (Scratchpad pad = Scratchpad.borrow()) {
      MemorySegment content = pad.bytes().asSlice(0, BLOCK_BYTES);
      for (long block : blocks()) {
        long place = state.blocks().placeOf(block);
        if (entries.bytes().get(JAVA_SHORT_UNALIGNED, lastEntries.get(block) + SIZE) == ZEROS) {
          state.volume().zero(place, 1);
        } else {
          state.volume().read(place, content);
          patch(block, content);
          state.volume().ballast().evenIfFull(() -> state.volume().write(place, 0, content));
        }
      }
    }
  }

  /** Does the writes in the state's overlay, where the disk lacks them. */
  void overlayOn(StoreState state) {
    try (Scratchpad pad = Scratchpad.borrow()) {
      MemorySegment found = pad.bytes().asSlice(0, BLOCK_BYTES);
      MemorySegment content = pad.bytes().asSlice(BLOCK_BYTES, BLOCK_BYTES);
      for (long block : blocks()) {
        // Only salvage can meet a missing block here. It reports the loss when the block is read.
        if (state.space().table().find(Addresses.segment(block)) != null
            && state.volume().tryRead(state.blocks().placeOf(block), found)) {
          patch(block, content.copyFrom(found));
          if (content.mismatch(found) >= 0) {
            state.blocks().overlay(block, content);
          }
        }
      }
    }
  }

  @Override
  public void close() {
    entries.close();
  }

  private long[] blocks() {
    return lastEntries.keySet().stream().mapToLong(Long::longValue).sorted().toArray();
  }

  private void patch(long block, MemorySegment content) {
    MemorySegment all = entries.bytes();
    var newestFirst = new LongArrayList();
    for (long at = lastEntries.get(block); at != NONE; at = all.get(JAVA_LONG_UNALIGNED, at)) {
      newestFirst.addLong(at);
    }
    for (int i = newestFirst.size() - 1; i >= 0; i--) {
      long at = newestFirst.getLong(i);
      short size = all.get(JAVA_SHORT_UNALIGNED, at + SIZE);
      if (size == ZEROS) {
        content.fill((byte) 0);
      } else {
        MemorySegment.copy(
            all, at + BYTES, content, all.get(JAVA_SHORT_UNALIGNED, at + OFFSET), size);
      }
    }
  }
}
