package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Tape;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/**
 * Puts bytes at the end of a tape, in one of two ways. A store to the mapping is seen at once, but
 * each page costs a fault. Gathering bytes in a <em>chunk</em> and writing that whole is many times
 * cheaper, but whoever needs them sooner must {@link #writeOut} first. So it gathers, except for a
 * while after someone could not wait for even a few bytes.
 *
 * <p>One thread at a time puts bytes: where the last ones ended, or earlier to replace some that
 * nobody was told of. Any thread may call {@link #writeOut}.
 */
final class TapeWriter {
  private static final int CHUNK_BYTES = 256 << 10;

  /** Pages are readied for stores in steps of this. */
  private static final int POPULATED_BYTES = 64 << 10;

  /** How far stores go on after someone could not wait for {@link Tape#FEW_BYTES}. */
  private static final int STORING_BYTES = 256 << 10;

  /** The memory to gather in. It is made when first needed, and serves one writer after another. */
  static final class Chunk {
    private MemorySegment bytes = MemorySegment.NULL;

    private MemorySegment bytes() {
      if (bytes.byteSize() == 0) {
        bytes = Arena.ofAuto().allocate(CHUNK_BYTES, Engine.PAGE_BYTES);
      }
      return bytes;
    }
  }

  private final Tape tape;
  private final Chunk chunk;
  private final MemorySegment memory;
  private long reservedBytes;

  // Changed under the monitor. Bytes from `floor` up to `limit` are put without it, into `target`,
  // which is the chunk or the tape's memory and starts at `targetOffset`.
  private MemorySegment target;
  private long targetOffset;
  private long floor;
  private volatile long limit;
  private long storingEnd;

  /** All that was put below this is in the tape. */
  private volatile long writtenBytes = Long.MAX_VALUE;

  TapeWriter(Tape tape, Chunk chunk) {
    this.tape = tape;
    this.chunk = chunk;
    memory = tape.memory();
    target = memory;
    storingEnd = tape.durableBytes() + POPULATED_BYTES; // A short log never needs its chunk.
  }

  /** Sets disk space aside for whatever is put below {@code endOffset}. */
  void reserve(long endOffset) {
    if (endOffset > reservedBytes) {
      reservedBytes = tape.reserve(endOffset);
    }
  }

  void put(long offset, byte[] source, int from, int sizeBytes) {
    if (isOpen(offset, sizeBytes)) {
      MemorySegment.copy(source, from, target, JAVA_BYTE, offset - targetOffset, sizeBytes);
    } else {
      putInParts(offset, MemorySegment.ofArray(source), from, sizeBytes);
    }
  }

  void put(long offset, MemorySegment source, long from, long sizeBytes) {
    if (isOpen(offset, sizeBytes)) {
      MemorySegment.copy(source, from, target, offset - targetOffset, sizeBytes);
    } else {
      putInParts(offset, source, from, sizeBytes);
    }
  }

  /** Puts a word at a multiple of its size. */
  void putWord(long offset, long word) {
    if (!isOpen(offset, Long.BYTES)) {
      open(offset, Long.BYTES);
    }
    target.set(ENTRY, offset - targetOffset, word);
  }

  /** Returns the tape's own memory, for the caller to put bytes in. */
  MemorySegment room(long offset, long sizeBytes) {
    if (isGathering() || !isOpen(offset, sizeBytes)) {
      synchronized (this) {
        storingEnd = offset + sizeBytes + STORING_BYTES;
        open(offset, sizeBytes);
      }
    }
    return memory.asSlice(offset, sizeBytes);
  }

  /** Makes the tape show what was put below {@code endOffset}, which will never be replaced. */
  void writeOut(long endOffset) {
    if (endOffset > writtenBytes) {
      synchronized (this) {
        long sizeBytes = writeChunk(endOffset);
        if (sizeBytes > 0 && sizeBytes < Tape.FEW_BYTES) {
          storingEnd = endOffset + STORING_BYTES;
          limit = 0;
        }
      }
    }
  }

  /** Drops what is left in the chunk, so that a late {@link #writeOut} cannot harm a successor. */
  synchronized void retire() {
    writtenBytes = Long.MAX_VALUE;
  }

  private boolean isGathering() {
    return writtenBytes != Long.MAX_VALUE;
  }

  private boolean isOpen(long offset, long sizeBytes) {
    return offset >= floor && offset + sizeBytes <= limit;
  }

  private void putInParts(long offset, MemorySegment source, long from, long sizeBytes) {
    for (long done = 0, step; done < sizeBytes; done += step) {
      long at = offset + done;
      boolean fillsChunk = isGathering() && isOpen(at, 1);
      step = fillsChunk ? targetOffset + CHUNK_BYTES - at : open(at, sizeBytes - done);
      step = Math.min(step, sizeBytes - done);
      MemorySegment.copy(source, from + done, target, at - targetOffset, step);
    }
  }

  /** Chooses the way for the bytes from {@code offset} on, and returns for how many it holds. */
  private synchronized long open(long offset, long wantedBytes) {
    limit = 0; // If a step fails, the next put must choose afresh.
    writeChunk(offset);
    long end = offset + wantedBytes;
    if (end <= storingEnd) {
      end = Math.min(reservedBytes, Math.ceilDiv(end, POPULATED_BYTES) * POPULATED_BYTES);
      tape.populate(offset, end - offset);
      target = memory;
      targetOffset = 0;
      writtenBytes = Long.MAX_VALUE;
    } else {
      target = chunk.bytes();
      targetOffset = offset - offset % CHUNK_BYTES;
      writtenBytes = offset;
      end = targetOffset + CHUNK_BYTES;
    }
    floor = offset;
    limit = end;
    return end - offset;
  }

  /** Returns how many bytes there were to write. If it fails, they stay in the chunk. */
  private long writeChunk(long endOffset) {
    long from = writtenBytes;
    if (endOffset <= from) {
      return 0;
    }
    tape.write(from, target.asSlice(from - targetOffset, endOffset - from));
    writtenBytes = endOffset;
    return endOffset - from;
  }
}
