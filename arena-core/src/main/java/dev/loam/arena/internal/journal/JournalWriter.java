package dev.loam.arena.internal.journal;

import static dev.loam.arena.internal.journal.Cursor.TWIN_BLOCKS;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.segment.SlotPool;
import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Appends transactions to the chain. All the slots that one needs are found before its first byte
 * is written, so a lack of space leaves the journal as it was.
 */
public final class JournalWriter implements AutoCloseable {
  private final Volume volume;
  private final SlotPool pool;
  private final JournalSlots supply;
  private long writer = ThreadLocalRandom.current().nextLong();
  private final NativeBuffer buffer = new NativeBuffer(Places.SLOT_BYTES);

  /** The chain's slots in order, the last of which holds the cursor. */
  private final List<Long> chain = new ArrayList<>();

  /** The slots that the chain will go on in. Records may already name the first. */
  private final ArrayDeque<Long> ahead = new ArrayDeque<>();

  private final List<Long> superseded = new ArrayList<>();
  private Cursor cursor = new Cursor(0, Places.NONE, Places.NONE, 0, 0);
  private final AtomicLong sizeBytes = new AtomicLong();

  /** Makes a journal with no chain yet. */
  public JournalWriter(Volume volume, SlotPool pool) {
    this.volume = volume;
    this.pool = pool;
    this.supply = new JournalSlots(volume, pool);
  }

  /** Goes on where a reader found the chain's end. */
  public void resume(JournalReader reader) {
    cursor = reader.cursor();
    sizeBytes.set(reader.sizeBytes());
    chain.addAll(reader.slots());
    if (cursor.nextSlot() != Places.NONE) {
      ahead.add(cursor.nextSlot());
    }
    slots().forEach(place -> pool.markUsed(place, 1));
    // The writer may have died in the last sync, or seen it fail. The page cache would then show a
    // transaction that the disk lacks, and after a failure would no longer even call it dirty.
    for (JournalReader.Span span : reader.lastSpans()) {
      MemorySegment blocks = buffer.bytes().asSlice(0, Places.bytes(span.blockCount()));
      volume.read(span.place(), blocks);
      volume.ballast().evenIfFull(() -> volume.writeDurably(span.place(), blocks));
    }
  }

  /** Returns the size of the records since the manifest. */
  public long sizeBytes() {
    return sizeBytes.get();
  }

  /** Returns every slot that the journal holds. */
  public List<Long> slots() {
    var all = new ArrayList<>(chain);
    all.addAll(ahead);
    all.addAll(supply.idle());
    return all;
  }

  /**
   * Finds the slots for a transaction of that size, and one to spare.
   *
   * @param mayUseSpare whether to go ahead even if none is left to spare, as a deletion may
   * @return whether there is room
   */
  public boolean reserve(long payloadBytes, boolean mayUseSpare) {
    return reserve(cursor, payloadBytes, false, mayUseSpare);
  }

  /**
   * Writes a transaction that there are slots for. It is durable on return. If the disk has no room
   * even to overwrite them, the journal is as it was, unless the volume has failed.
   */
  public void append(MemorySegment payload) {
    Cursor start = cursor;
    int slotCount = chain.size();
    try {
      sizeBytes.addAndGet(write(payload, false));
    } catch (OsException e) {
      if (e.isFull() && volume.failure() == null && !isReadable(start)) {
        cursor = start;
        while (chain.size() > slotCount) {
          ahead.addFirst(chain.removeLast());
        }
        writer = ThreadLocalRandom.current().nextLong();
      } else {
        volume.fail(e);
      }
      throw e;
    }
  }

  /**
   * Starts a new chain with a checkpoint's manifest, and returns its place. The old chain stays
   * whole, and ends where it did, until {@link #dropOldChain}.
   *
   * @param inNewSlots whether to leave every slot that the journal has now
   */
  public long startChain(
      UUID storeId, long nonce, long checkpoint, MemorySegment manifest, boolean inNewSlots) {
    boolean moves = inNewSlots || chain.isEmpty();
    List<Long> oldAhead = List.copyOf(ahead);
    long place = cursor.place();
    if (moves) {
      dropIdleSlots();
      ahead.clear();
      place = supply.tryTake();
    }
    Cursor start = Cursor.start(storeId, nonce, place, checkpoint);
    if (place == Places.NONE || !reserve(start, manifest.byteSize(), true, true)) {
      if (moves) {
        if (place != Places.NONE) {
          ahead.add(place);
        }
        supply.recycle(List.copyOf(ahead), 0);
        ahead.clear();
        ahead.addAll(oldAhead);
      }
      throw pool.full();
    }
    superseded.addAll(moves ? chain : chain.subList(0, chain.size() - 1));
    superseded.addAll(moves ? oldAhead : List.of());
    chain.clear();
    chain.add(Places.slotStart(place));
    cursor = start;
    try {
      write(manifest, true);
    } catch (RuntimeException e) {
      volume.fail(e); // The old chain cannot go on where the new one has begun.
      throw e;
    }
    sizeBytes.set(0);
    return place;
  }

  /** Both metadata pages name the new chain. Keeps {@code keptBytes} of slots for reuse. */
  public void dropOldChain(long keptBytes) {
    supply.recycle(superseded, Math.ceilDiv(keptBytes, Places.SLOT_BYTES));
    superseded.clear();
  }

  /** Gives back the slots that are kept only for speed. */
  public void dropIdleSlots() {
    var unnamed = new ArrayList<Long>();
    while (ahead.size() > 1) {
      unnamed.add(ahead.removeLast());
    }
    supply.recycle(unnamed, 0);
  }

  @Override
  public void close() {
    buffer.close();
  }

  /** Returns whether the page cache has a whole transaction there, which the disk may have too. */
  private boolean isReadable(Cursor start) {
    try (var reader = new JournalReader(volume, start)) {
      return reader.readNext() != null;
    }
  }

  private boolean reserve(Cursor from, long payloadBytes, boolean isTwinned, boolean mayUseSpare) {
    int needed = 0;
    int room = Cursor.roomAt(from.place());
    long rest = payloadBytes;
    do {
      long taken = Math.min(rest, capacityBytes(room, isTwinned));
      rest -= taken;
      room -= isTwinned ? 2 * TWIN_BLOCKS : JournalRecord.blocksFor(taken);
      if (room < 2 * TWIN_BLOCKS) {
        needed++;
        room = Places.SLOT_BLOCKS;
      }
    } while (rest > 0);
    while (ahead.size() <= needed) {
      long place = supply.tryTake();
      if (place == Places.NONE) {
        return mayUseSpare && ahead.size() == needed;
      }
      ahead.add(place);
    }
    return true;
  }

  /** Writes the records of each slot with one call, and returns their size. */
  private long write(MemorySegment payload, boolean isTwinned) {
    long writtenBytes = 0;
    long start = cursor.place();
    long filledBytes = 0;
    boolean isLast = false;
    for (long done = 0; !isLast; ) {
      long room = capacityBytes(Cursor.roomAt(cursor.place()), isTwinned);
      MemorySegment part = payload.asSlice(done, Math.min(room, payload.byteSize() - done));
      done += part.byteSize();
      isLast = done == payload.byteSize();
      var record = new JournalRecord(buffer.bytes().asSlice(filledBytes));
      long nextSlot = ahead.isEmpty() ? Places.NONE : ahead.getFirst();
      MemorySegment blocks = record.write(cursor, nextSlot, writer, part, isLast);
      int blockCount = record.blockCount();
      if (isTwinned) {
        blockCount = 2 * TWIN_BLOCKS;
        record
            .bytes()
            .asSlice(0, Places.bytes(blockCount))
            .asSlice(blocks.byteSize())
            .fill((byte) 0);
        record.bytes().asSlice(Places.bytes(TWIN_BLOCKS)).copyFrom(blocks);
      }
      filledBytes += Places.bytes(blockCount);
      boolean closesSlot = cursor.isClosedBy(blockCount);
      cursor = cursor.after(record, blockCount);
      if (closesSlot || isLast) {
        writeRecords(start, buffer.bytes().asSlice(0, filledBytes), isTwinned);
        writtenBytes += filledBytes;
        filledBytes = 0;
        start = cursor.place();
      }
      if (closesSlot) {
        chain.add(ahead.removeFirst());
      }
    }
    return writtenBytes;
  }

  /** A manifest counts for nothing until a metadata page names it, so it may be written again. */
  private void writeRecords(long place, MemorySegment records, boolean isManifest) {
    if (isManifest) {
      volume.ballast().evenIfFull(() -> volume.writeDurably(place, records));
    } else {
      volume.writeDurably(place, records);
    }
  }

  private static long capacityBytes(int roomBlocks, boolean isTwinned) {
    return Places.bytes(isTwinned ? TWIN_BLOCKS : roomBlocks) - JournalRecord.HEADER_BYTES;
  }
}
