package dev.loam.eventlog.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.spi.Tape;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;

/**
 * Puts bytes at the end of a tape. They are buffered in a <em>chunk</em> of memory, which is
 * written to the tape when it is full, or when a thread calls {@link #writeOut}. Only {@link #room}
 * gives access to the tape's own memory, where each page costs a fault and a store can fail.
 *
 * <p>One thread at a time puts bytes: where the last ones ended, or earlier to replace bytes that
 * were never published. Any thread may call {@link #writeOut}.
 */
final class TapeWriter {
  private static final int MAX_CHUNK_BYTES = 256 << 10;

  /** Pages are readied for stores in steps of this. */
  private static final int POPULATED_BYTES = 64 << 10;

  /** The buffer's memory, which the writers of successive epochs reuse. */
  static final class Chunk {
    private MemorySegment bytes = MemorySegment.NULL;

    private long openCount;

    /** Returns memory for the next bytes. It grows with use, so a quiet log needs only a little. */
    private MemorySegment next() {
      long sizeBytes = Math.min(256L << Math.min(openCount++, 10), MAX_CHUNK_BYTES);
      if (bytes.byteSize() < sizeBytes) {
        bytes = Arena.ofAuto().allocate(sizeBytes, Long.BYTES * 8);
      }
      return bytes;
    }

    /** Lets go of the memory, which no writer is using. */
    void release() {
      bytes = MemorySegment.NULL;
      openCount = 0;
    }
  }

  private final Tape tape;
  private final Chunk chunk;
  private long reservedBytes;

  // These fields change under the monitor. Bytes from `floor` up to `limit` are put without the
  // monitor, into `gathered`, which stands for the tape from `gatheredOffset` on.
  private MemorySegment gathered = MemorySegment.NULL;
  private long gatheredOffset;
  private long floor;
  private long limit;
  private long populatedEnd;

  /** All that was put below this is in the tape. */
  private volatile long writtenBytes = Long.MAX_VALUE;

  TapeWriter(Tape tape, Chunk chunk) {
    this.tape = tape;
    this.chunk = chunk;
  }

  /** Sets disk space aside for whatever is put below {@code endOffset}. */
  void reserve(long endOffset) {
    if (endOffset > reservedBytes) {
      reservedBytes = tape.reserve(endOffset);
    }
  }

  void put(long offset, byte[] source, int from, int sizeBytes) {
    if (isOpen(offset, sizeBytes)) {
      MemorySegment.copy(source, from, gathered, JAVA_BYTE, offset - gatheredOffset, sizeBytes);
    } else {
      putInParts(offset, MemorySegment.ofArray(source), from, sizeBytes);
    }
  }

  void put(long offset, MemorySegment source, long from, long sizeBytes) {
    if (isOpen(offset, sizeBytes)) {
      MemorySegment.copy(source, from, gathered, offset - gatheredOffset, sizeBytes);
    } else {
      putInParts(offset, source, from, sizeBytes);
    }
  }

  /** Puts a word at a multiple of its size. */
  void putWord(long offset, long word) {
    if (!isOpen(offset, Long.BYTES)) {
      open(offset);
    }
    gathered.set(EpochLayout.ENTRY, offset - gatheredOffset, word);
  }

  /** Returns the tape's own memory. The caller stores into it, and then calls {@link #endRoom}. */
  MemorySegment room(long offset, long sizeBytes) {
    if (tape.hasLostStores() || limit != 0 || offset + sizeBytes > populatedEnd) {
      populate(offset, sizeBytes);
    }
    return tape.memory().asSlice(offset, sizeBytes);
  }

  /**
   * Zeroes the padding at {@code offset}, and returns whether every store to {@link #room} reached
   * the tape.
   */
  boolean endRoom(long offset, long paddingBytes) {
    tape.memory().asSlice(offset, paddingBytes).fill((byte) 0);
    // A failed store sets the tape's error flag as it executes, so all stores must come before the
    // flag is read.
    VarHandle.fullFence();
    return !tape.hasLostStores();
  }

  /** Writes the buffered bytes below {@code endOffset} to the tape. They must never be replaced. */
  void writeOut(long endOffset) {
    if (endOffset > writtenBytes) {
      synchronized (this) {
        writeChunk(endOffset);
      }
    }
  }

  /**
   * Drops what is left in the chunk, so that a late {@link #writeOut} cannot write out bytes that
   * the chunk's next writer put there.
   */
  synchronized void retire() {
    writtenBytes = Long.MAX_VALUE;
  }

  private boolean isOpen(long offset, long sizeBytes) {
    return offset >= floor && offset + sizeBytes <= limit;
  }

  private void putInParts(long offset, MemorySegment source, long from, long sizeBytes) {
    for (long done = 0, step; done < sizeBytes; done += step) {
      long at = offset + done;
      if (!isOpen(at, 1)) {
        open(at);
      }
      step = Math.min(limit - at, sizeBytes - done);
      MemorySegment.copy(source, from + done, gathered, at - gatheredOffset, step);
    }
  }

  /** Empties the chunk, and has it gather the bytes from {@code offset} on. */
  private synchronized void open(long offset) {
    stopGathering(offset);
    gathered = chunk.next();
    gatheredOffset = offset - offset % gathered.byteSize();
    writtenBytes = offset;
    floor = offset;
    limit = gatheredOffset + gathered.byteSize();
  }

  private synchronized void populate(long offset, long sizeBytes) {
    stopGathering(offset);
    long end = offset + sizeBytes;
    if (end > populatedEnd) {
      end = Math.min(reservedBytes, Math.ceilDiv(end, POPULATED_BYTES) * POPULATED_BYTES);
      tape.populate(offset, end - offset);
      populatedEnd = end;
    }
  }

  private void stopGathering(long offset) {
    writeChunk(offset);
    limit = 0;
    writtenBytes = Long.MAX_VALUE;
  }

  /**
   * Writes the chunk to the tape up to {@code endOffset}. If that fails, the bytes stay in the
   * chunk.
   */
  private void writeChunk(long endOffset) {
    long from = writtenBytes;
    if (endOffset > from) {
      tape.write(from, gathered.asSlice(from - gatheredOffset, endOffset - from));
      writtenBytes = endOffset;
    }
  }
}
