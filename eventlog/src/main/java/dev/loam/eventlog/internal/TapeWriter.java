package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.spi.Tape;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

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
  private static final int CHUNK_BYTES = 64 << 10;

  /** A system call for fewer bytes than this costs more than their share of a page fault. */
  private static final int FEW_BYTES = 2048;

  /** How far stores go on after that. */
  private static final int STORING_BYTES = 256 << 10;

  private static final VarHandle WORD =
      MethodHandles.byteArrayViewVarHandle(long[].class, ENTRY.order());

  private final Tape tape;
  private final MemorySegment memory;
  private long reservedBytes;

  // Changed under the monitor. Bytes from `floor` up to `limit` are put without it.
  private byte[] chunk = {};
  private boolean isGathering;
  private long chunkOffset;
  private long floor;
  private volatile long limit;
  private long storingEnd;

  /** All that was put below this is in the tape. */
  private volatile long writtenBytes = Long.MAX_VALUE;

  TapeWriter(Tape tape) {
    this.tape = tape;
    memory = tape.memory();
    storingEnd = tape.durableBytes() + CHUNK_BYTES; // A short log never needs a chunk.
  }

  /** Sets disk space aside for whatever is put below {@code endOffset}. */
  void reserve(long endOffset) {
    if (endOffset > reservedBytes) {
      reservedBytes = tape.reserve(endOffset);
    }
  }

  void put(long offset, byte[] source, int from, int sizeBytes) {
    if (!isOpen(offset, sizeBytes)) {
      putInParts(offset, MemorySegment.ofArray(source), from, sizeBytes);
    } else if (isGathering) {
      System.arraycopy(source, from, chunk, (int) (offset - chunkOffset), sizeBytes);
    } else {
      MemorySegment.copy(source, from, memory, JAVA_BYTE, offset, sizeBytes);
    }
  }

  void put(long offset, MemorySegment source, long from, long sizeBytes) {
    if (isOpen(offset, sizeBytes)) {
      copy(offset, source, from, sizeBytes);
    } else {
      putInParts(offset, source, from, sizeBytes);
    }
  }

  /** Puts a word at a multiple of its size. */
  void putWord(long offset, long word) {
    if (!isOpen(offset, Long.BYTES)) {
      open(offset, Long.BYTES);
    }
    if (isGathering) {
      WORD.set(chunk, (int) (offset - chunkOffset), word);
    } else {
      memory.set(ENTRY, offset, word);
    }
  }

  /** Returns the tape's own memory, for the caller to put bytes in. */
  MemorySegment room(long offset, long sizeBytes) {
    if (isGathering || !isOpen(offset, sizeBytes)) {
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
        if (sizeBytes > 0 && sizeBytes < FEW_BYTES) {
          storingEnd = endOffset + STORING_BYTES;
          limit = 0;
        }
      }
    }
  }

  /** Drops what is left in the chunk, so that a late {@link #writeOut} cannot harm a successor. */
  synchronized void retire() {
    writtenBytes = Long.MAX_VALUE;
    chunk = new byte[0];
  }

  private boolean isOpen(long offset, long sizeBytes) {
    return offset >= floor && offset + sizeBytes <= limit;
  }

  private void putInParts(long offset, MemorySegment source, long from, long sizeBytes) {
    for (long done = 0, step; done < sizeBytes; done += step) {
      long at = offset + done;
      long chunkEnd = isGathering && at >= floor ? chunkOffset + CHUNK_BYTES : at;
      step = at < chunkEnd && limit > 0 ? chunkEnd - at : open(at, sizeBytes - done);
      step = Math.min(step, sizeBytes - done);
      copy(at, source, from + done, step);
    }
  }

  private void copy(long offset, MemorySegment source, long from, long sizeBytes) {
    if (isGathering) {
      int index = (int) (offset - chunkOffset);
      MemorySegment.copy(source, JAVA_BYTE, from, chunk, index, (int) sizeBytes);
    } else {
      MemorySegment.copy(source, from, memory, offset, sizeBytes);
    }
  }

  /** Chooses the way for the bytes from {@code offset} on, and returns for how many it holds. */
  private synchronized long open(long offset, long wantedBytes) {
    writeChunk(offset);
    long end = offset + wantedBytes;
    if (end <= storingEnd) {
      end = Math.min(reservedBytes, Math.ceilDiv(end, CHUNK_BYTES) * CHUNK_BYTES);
      tape.populate(offset, end - offset);
      isGathering = false;
      writtenBytes = Long.MAX_VALUE;
    } else {
      if (chunk.length == 0) {
        chunk = new byte[CHUNK_BYTES];
      }
      isGathering = true;
      writtenBytes = offset;
      chunkOffset = offset - offset % CHUNK_BYTES;
      end = chunkOffset + CHUNK_BYTES;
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
    tape.write(from, MemorySegment.ofArray(chunk).asSlice(from - chunkOffset, endOffset - from));
    writtenBytes = endOffset;
    return endOffset - from;
  }
}
