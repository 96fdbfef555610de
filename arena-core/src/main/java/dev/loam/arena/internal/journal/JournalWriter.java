package dev.loam.arena.internal.journal;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.segment.SlotPool;
import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;

/**
 * Appends transactions to the chain. All the slots that a transaction needs are found before its
 * first byte is written, so a lack of space leaves the journal as it was.
 */
public final class JournalWriter implements AutoCloseable {
  private final Volume volume;
  private final SlotPool pool;
  private final JournalSlots supply;
  private final Records records;

  /** The chain's slots in order, the last of which holds the cursor. */
  private final List<Long> slots = new ArrayList<>();

  /** The slots that the chain will go on in. Records may already name the first. */
  private final ArrayDeque<Long> ahead = new ArrayDeque<>();

  private final List<JournalChain.Kept> earlier = new ArrayList<>();
  private final Set<Long> superseded = new HashSet<>();
  private JournalCursor start = JournalCursor.NOWHERE;
  private JournalCursor cursor = JournalCursor.NOWHERE;
  private volatile long chainBytes;
  private volatile long earlierBytes;

  /** Makes a journal with no chain yet. */
  public JournalWriter(Volume volume, SlotPool pool) {
    this.volume = volume;
    this.pool = pool;
    this.supply = new JournalSlots(volume, pool);
    this.records = new Records(volume);
  }

  /** Continues the chain from where {@code reader} found its end. */
  public void resume(JournalReader reader, List<JournalChain.Kept> earlierChains) {
    start = reader.start();
    cursor = reader.cursor();
    chainBytes = reader.sizeBytes();
    slots.addAll(reader.slots());
    if (cursor.nextSlot() != Places.NONE) {
      ahead.add(cursor.nextSlot());
    }
    keep(earlierChains);
    slots().forEach(place -> pool.markUsed(place, 1));
    // Write the last transaction again. The previous writer may have died in its last sync, or seen
    // that sync fail. The page cache would then show a transaction that the disk lacks, and after a
    // failure would no longer even mark its pages as dirty.
    try (var buffer = new NativeBuffer(Places.SLOT_BYTES)) {
      for (JournalReader.Span span : reader.lastSpans()) {
        MemorySegment blocks = buffer.bytes().asSlice(0, Places.bytes(span.blockCount()));
        volume.read(span.place(), blocks);
        volume.ballast().evenIfFull(() -> volume.writeDurably(span.place(), blocks));
      }
    }
  }

  /** Returns the size of the records since the manifest. */
  public long chainBytes() {
    return chainBytes;
  }

  /** Returns {@link #chainBytes()} plus the size of the earlier chains that are kept. */
  public long sizeBytes() {
    return chainBytes + earlierBytes;
  }

  /** Returns every slot that the journal holds. */
  public List<Long> slots() {
    var all = new LinkedHashSet<Long>();
    earlier.forEach(kept -> all.addAll(kept.slots()));
    all.addAll(slots);
    all.addAll(ahead);
    all.addAll(supply.idle());
    return List.copyOf(all);
  }

  public List<JournalChain.Kept> earlierChains() {
    return List.copyOf(earlier);
  }

  /** Returns the chains, this one too, that have a transaction from {@code first} on. */
  public List<JournalChain.Kept> chainsFrom(long first) {
    var all = new ArrayList<>(earlier);
    all.add(
        new JournalChain.Kept(
            new JournalChain(start, cursor.transaction()), List.copyOf(slots), chainBytes));
    all.removeIf(kept -> kept.sizeBytes() == 0 || kept.chain().lastTransaction() < first);
    return all;
  }

  /**
   * Finds the slots for a transaction of that size, and returns whether there is room.
   *
   * @param spareBytes how much must be left for the transactions that make room on a full disk
   */
  public boolean reserve(long payloadBytes, long spareBytes) {
    return reserve(cursor, payloadBytes, false, spareBytes);
  }

  /**
   * Writes a transaction for which slots have been reserved. It is durable on return. If the disk
   * has no room even to overwrite those slots, this throws, and either the journal is unchanged or
   * the volume is marked as failed.
   */
  public void append(MemorySegment payload) {
    records.format(cursor, ahead.iterator(), payload, false);
    try {
      records.write();
    } catch (OsException e) {
      if (!e.isFull() || records.areReadable()) {
        volume.fail(e);
      }
      throw e;
    }
    advance();
  }

  /**
   * Gives a transaction its place in the chain, and leaves writing it to the caller. Nothing else
   * may be appended until that is done, and if the write fails, so has the store.
   */
  public Records appendLater(MemorySegment payload) {
    records.format(cursor, ahead.iterator(), payload, false);
    advance();
    return records;
  }

  /**
   * Starts a new chain with a checkpoint's manifest, and returns its place. The old chain stays
   * whole, and ends where it did, until {@link #dropOldChains}. A lack of space changes nothing.
   *
   * @param kept the chains that the manifest names
   * @param inNewSlots whether the new chain must avoid every slot that the journal has now
   */
  public long startChain(
      UUID storeId,
      long nonce,
      long checkpoint,
      MemorySegment manifest,
      List<JournalChain.Kept> kept,
      boolean inNewSlots) {
    boolean moves = inNewSlots || slots.isEmpty();
    List<Long> oldAhead = List.of();
    long place = cursor.place();
    if (moves) {
      dropIdleSlots();
      oldAhead = List.copyOf(ahead);
      ahead.clear();
      place = supply.tryTake();
    }
    try {
      JournalCursor first = JournalCursor.start(storeId, nonce, place, checkpoint);
      if (place == Places.NONE || !reserve(first, manifest.byteSize(), true, 0)) {
        throw pool.full();
      }
      records.format(first, ahead.iterator(), manifest, true);
      records.write();
    } catch (OsException e) {
      if (moves && volume.failure() == null) {
        if (place != Places.NONE) {
          ahead.add(place);
        }
        supply.recycle(List.copyOf(ahead), 0);
        ahead.clear();
        ahead.addAll(oldAhead);
      }
      throw e;
    }
    earlier.forEach(old -> superseded.addAll(old.slots()));
    superseded.addAll(slots);
    superseded.addAll(moves ? oldAhead : List.of());
    keep(kept);
    slots.clear();
    slots.add(Places.slotStart(place));
    advance();
    start = cursor;
    chainBytes = 0;
    return place;
  }

  /**
   * Frees the slots of the chains that the new checkpoint no longer needs, but keeps {@code
   * keptBytes} of them for reuse. Call it once both metadata pages name the new chain.
   */
  public void dropOldChains(long keptBytes) {
    slots().forEach(superseded::remove);
    supply.recycle(List.copyOf(superseded), Math.ceilDiv(keptBytes, Places.SLOT_BYTES));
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
    records.close();
  }

  private void keep(List<JournalChain.Kept> chains) {
    earlier.clear();
    earlier.addAll(chains);
    earlierBytes = chains.stream().mapToLong(JournalChain.Kept::sizeBytes).sum();
  }

  private void advance() {
    cursor = records.end();
    for (int i = 0; i < records.enteredSlotCount(); i++) {
      slots.add(ahead.removeFirst());
    }
    chainBytes = Math.addExact(chainBytes, records.sizeBytes());
  }

  private boolean reserve(
      JournalCursor from, long payloadBytes, boolean isTwinned, long spareBytes) {
    int needed = 0;
    int room = JournalCursor.roomAt(from.place());
    long rest = payloadBytes;
    do {
      long taken = Math.min(rest, Records.capacityBytes(room, isTwinned));
      rest -= taken;
      room -= isTwinned ? 2 * JournalCursor.TWIN_BLOCKS : JournalRecord.blocksFor(taken);
      if (room < 2 * JournalCursor.TWIN_BLOCKS) {
        needed++;
        room = Places.SLOT_BLOCKS;
      }
    } while (rest > 0);
    long wanted = needed + Math.max(1, Math.ceilDiv(spareBytes, Places.SLOT_BYTES));
    while (ahead.size() < wanted) {
      long place = supply.tryTake();
      if (place == Places.NONE) {
        long leftBytes = (long) (ahead.size() - needed) * Places.SLOT_BYTES + Places.bytes(room);
        return ahead.size() >= needed && leftBytes > spareBytes;
      }
      ahead.add(place);
    }
    return true;
  }
}
