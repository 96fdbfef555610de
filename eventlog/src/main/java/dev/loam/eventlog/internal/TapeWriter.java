package dev.loam.eventlog.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.spi.Tape;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;

/**
 * Puts bytes at the end of a tape. They gather in a <em>chunk</em> of memory, which is written
 * whole, or sooner for whoever calls {@link #writeOut}. Only {@link #room} leads into the tape's
 * own memory, where each page costs a fault and a store can fail.
 *
 * <p>One thread at a time puts bytes: where the last ones ended, or earlier to replace some that
 * nobody was told of. Any thread may call {@link #writeOut}.
 */
final class TapeWriter {
  private static final int MAX_CHUNK_BYTES = 256 << 10;

  /** Pages are readied for stores in steps of this. */
  private static final int POPULATED_BYTES = 64 << 10;

  /** The memory to gather in. It serves one writer after another. */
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

  // Changed under the monitor. Bytes from `floor` up to `limit` are put without it, into
  // `gathered`, which starts at `gatheredOffset`.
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

  /** Zeroes the room from {@code offset} on, and returns whether every store reached the tape. */
  boolean endRoom(long offset, long paddingBytes) {
    tape.memory().asSlice(offset, paddingBytes).fill((byte) 0);
    VarHandle.fullFence(); // A store that fails says so while it is made, so it must come first.
    return !tape.hasLostStores();
  }

  /** Makes the tape show what was put below {@code endOffset}, which will never be replaced. */
  void writeOut(long endOffset) {
    if (endOffset > writtenBytes) {
      synchronized (this) {
        writeChunk(endOffset);
      }
    }
  }

  /** Drops what is left in the chunk, so that a late {@link #writeOut} cannot harm a successor. */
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

  /** If it fails, the bytes stay in the chunk. */
  private void writeChunk(long endOffset) {
    long from = writtenBytes;
    if (endOffset > from) {
      tape.write(from, gathered.asSlice(from - gatheredOffset, endOffset - from));
      writtenBytes = endOffset;
    }
  }
}
