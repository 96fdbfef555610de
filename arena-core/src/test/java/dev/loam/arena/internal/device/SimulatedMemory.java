package dev.loam.arena.internal.device;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.os.FileMapping;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;

/**
 * Persistent memory that promises no more than its interface does. An ordinary file plays the
 * processor's view, so stores through any mapping and writes by system call are all just cached.
 * The medium takes a line only when one thread has written it back and then fenced.
 */
final class SimulatedMemory implements PersistentMemory {
  private static final int LINE_BYTES = 64;

  /** A step to leave out, which shows that a test depends on it. */
  enum Omission {
    NOTHING,
    WRITE_BACK,
    /** Only for what was stored through other mappings, or written by the fault handler. */
    WRITE_BACK_OF_OTHERS_STORES,
    FENCE,
    FILE_SYNC
  }

  private record Lines(long offset, MemorySegment bytes) {}

  private final OsFile file;
  private final FileMapping cached;
  private final Omission omission;
  private final Runnable beforeFence;
  private final Map<Integer, MemorySegment> medium = new HashMap<>();
  private final Map<Thread, List<Lines>> inFlight = new HashMap<>();
  private final BitSet resident = new BitSet();
  private final BitSet unsyncedHoles = new BitSet();
  private long durableLengthBytes;
  private boolean hasStored;

  SimulatedMemory(OsFile file, Omission omission, Runnable beforeFence) {
    this.file = file;
    this.cached = file.map(0, 1L << 30, true);
    this.omission = omission;
    this.beforeFence = beforeFence;
  }

  @Override
  public void makeResident(long offset, long sizeBytes) {
    if (offset + sizeBytes > lengthBytes()) {
      throw new AssertionError("A fault past the end of the file, at " + offset);
    }
    for (int page = pageOf(offset); page < endPageOf(offset + sizeBytes); page++) {
      if (!resident.get(page)) {
        resident.set(page);
        settleHole(page);
        long pageEnd = Math.min(Places.bytes(page + 1), lengthBytes());
        durableLengthBytes = Math.max(durableLengthBytes, pageEnd);
      }
    }
  }

  @Override
  public void store(long offset, MemorySegment source) {
    requireResident(offset, source.byteSize());
    cached.bytes().asSlice(offset).copyFrom(source);
    hasStored = true;
  }

  @Override
  public void extend(long offset, MemorySegment source) {
    lengthBytes();
    file.write(offset, source);
    for (int page = pageOf(offset); page < endPageOf(offset + source.byteSize()); page++) {
      settleHole(page);
    }
    persist(new Lines(offset, source));
    hasStored = true;
  }

  @Override
  public void writeBack(long offset, long sizeBytes) {
    requireResident(offset, sizeBytes);
    boolean isOmitted =
        omission == Omission.WRITE_BACK
            || (omission == Omission.WRITE_BACK_OF_OTHERS_STORES && !hasStored);
    hasStored = false;
    if (!isOmitted) {
      long start = offset & -(long) LINE_BYTES;
      long end = Math.ceilDiv(offset + sizeBytes, LINE_BYTES) * LINE_BYTES;
      MemorySegment copy = MemorySegment.ofArray(new byte[(int) (end - start)]);
      copy.copyFrom(cached.bytes().asSlice(start, end - start));
      inFlight
          .computeIfAbsent(Thread.currentThread(), thread -> new ArrayList<>())
          .add(new Lines(start, copy));
    }
  }

  @Override
  public void fence() {
    beforeFence.run();
    List<Lines> own = inFlight.remove(Thread.currentThread());
    if (own != null && omission != Omission.FENCE) {
      own.forEach(this::persist);
    }
  }

  @Override
  public boolean punch(long offset, long sizeBytes) {
    resident.clear(pageOf(offset), endPageOf(offset + sizeBytes));
    unsyncedHoles.set(pageOf(offset), endPageOf(offset + sizeBytes));
    return file.punch(offset, sizeBytes);
  }

  /** A real sync would write cached lines back as well, which could hide a missing write-back. */
  @Override
  public void syncFile() {
    if (omission != Omission.FILE_SYNC) {
      unsyncedHoles.stream().forEach(medium::remove);
      unsyncedHoles.clear();
      durableLengthBytes = lengthBytes();
    }
  }

  @Override
  public void close() {
    cached.close();
  }

  /** Writes what a power cut leaves. {@code wasEvicted} says which cached changes got through. */
  void writeRemains(Path path, BooleanSupplier wasEvicted) {
    long cachedBytes = lengthBytes();
    long remainingBytes = wasEvicted.getAsBoolean() ? cachedBytes : durableLengthBytes;
    MemorySegment zeros = NativeBuffer.ZEROS.asSlice(0, BLOCK_BYTES);
    try (OsFile remains = OsFile.open(path, OsFile.Access.CREATE);
        var buffer = new NativeBuffer(BLOCK_BYTES)) {
      MemorySegment content = buffer.bytes();
      for (int page = 0; page < endPageOf(remainingBytes); page++) {
        content.copyFrom(medium.getOrDefault(page, zeros));
        if (page < endPageOf(cachedBytes)) {
          MemorySegment newer = cached.bytes().asSlice(Places.bytes(page), BLOCK_BYTES);
          boolean differs = newer.mismatch(content) >= 0;
          for (int line = 0; differs && line < BLOCK_BYTES; line += LINE_BYTES) {
            if (wasEvicted.getAsBoolean()) {
              MemorySegment.copy(newer, line, content, line, LINE_BYTES);
            }
          }
        }
        if (content.mismatch(zeros) >= 0) {
          remains.write(Places.bytes(page), content);
        }
      }
      remains.truncate(remainingBytes);
    }
  }

  private void persist(Lines lines) {
    for (long done = 0, sizeBytes; done < lines.bytes.byteSize(); done += sizeBytes) {
      long within = (lines.offset + done) % BLOCK_BYTES;
      sizeBytes = Math.min(BLOCK_BYTES - within, lines.bytes.byteSize() - done);
      MemorySegment page =
          medium.computeIfAbsent(
              pageOf(lines.offset + done), key -> MemorySegment.ofArray(new byte[BLOCK_BYTES]));
      MemorySegment.copy(lines.bytes, done, page, within, sizeBytes);
    }
  }

  private void settleHole(int page) {
    if (unsyncedHoles.get(page)) {
      unsyncedHoles.clear(page);
      medium.remove(page);
    }
  }

  /** Also notices that the file was cut, which unmaps its end. */
  private long lengthBytes() {
    long lengthBytes = file.lengthBytes();
    resident.clear(endPageOf(lengthBytes), Integer.MAX_VALUE);
    return lengthBytes;
  }

  private void requireResident(long offset, long sizeBytes) {
    if (resident.nextClearBit(pageOf(offset)) < endPageOf(offset + sizeBytes)) {
      throw new AssertionError("A page from offset " + offset + " on is not resident.");
    }
  }

  private static int pageOf(long offset) {
    return (int) (offset / BLOCK_BYTES);
  }

  private static int endPageOf(long endOffset) {
    return (int) Math.ceilDiv(endOffset, BLOCK_BYTES);
  }
}
