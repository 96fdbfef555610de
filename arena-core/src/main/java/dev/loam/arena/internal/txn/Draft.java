package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.WriteBatch;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.state.StoreState;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A transaction in the making: its operations, what must be durable before its record, and what may
 * be overwritten after it. Until the record is written, nothing has happened but writes to free
 * blocks, so a draft can always be dropped.
 */
public final class Draft implements AutoCloseable {
  /** Past this many slots, one sync of the whole device is cheaper than one for each. */
  private static final int MAX_RANGE_SYNCS = 4;

  /** Bytes for a live block, kept in {@code stash}; or zeros for whole blocks, if that is -1. */
  private record Overwrite(long place, int offset, long stashOffset, long sizeBytes) {}

  private final StoreState state;
  private final SlotPool pool;
  private final Consumer<ArenaRecord> beforeChange;
  private final OperationWriter operations = new OperationWriter();
  private final NativeBuffer stash = new NativeBuffer(1 << 20);
  private final TreeSet<Long> slotsToSync = new TreeSet<>();
  private final List<Overwrite> overwrites = new ArrayList<>();
  private final List<Long> takenSlots = new ArrayList<>();
  private final List<Long> borrowedSlots = new ArrayList<>();
  private final List<Runnable> onDurable = new ArrayList<>();
  private final List<Runnable> onApplied = new ArrayList<>();
  private final List<Runnable> onDropped = new ArrayList<>();
  private @Nullable ArenaRecord committing;
  private long stashBytes;
  private long changedBytes;
  private long movedBytes;
  private boolean freesSpace;

  Draft(StoreState state, SlotPool pool, Consumer<ArenaRecord> beforeChange) {
    this.state = state;
    this.pool = pool;
    this.beforeChange = beforeChange;
  }

  public StoreState state() {
    return state;
  }

  public OperationWriter operations() {
    return operations;
  }

  /** Must come before any look at what an arena shares, and any change of its content. */
  public void touch(ArenaRecord arena) {
    beforeChange.accept(arena);
  }

  /** Says whose pages the draft places, on the strength of what that arena shares now. */
  public void setCommitting(ArenaRecord arena) {
    committing = arena;
  }

  public void requireNotCommitting(ArenaRecord arena) {
    if (arena.equals(committing)) {
      throw new IllegalStateException(
          arena.name() + " cannot be pinned, replaced or deleted within its own commit.");
    }
  }

  /** Makes a segment in a new slot, which is synced before the record. */
  public long newSegment(SegmentKind kind) {
    takenSlots.add(pool.take());
    return addSegment(kind, takenSlots.getLast());
  }

  /** Makes a segment in a slot that stays the caller's if the draft is dropped. */
  public long adoptSegment(SegmentKind kind, long place) {
    borrowedSlots.add(place);
    return addSegment(kind, place);
  }

  /** Reserves a block for a page that cannot be at home. */
  public long reserveAwayBlock() {
    long block = reserve(state, SegmentKind.AWAY);
    if (block == Addresses.NONE) {
      block = Addresses.of(newSegment(SegmentKind.AWAY), 0);
      state.space().reserve(block);
    }
    return block;
  }

  /** Has the slot that holds {@code place} synced before the record. */
  public void syncFirst(long place) {
    slotsToSync.add(Places.slotStart(place));
  }

  /** Has bytes written to a live block once the record, which must hold them too, is durable. */
  public void overwrite(long place, int offset, MemorySegment bytes) {
    stash.ensure(stashBytes + bytes.byteSize());
    MemorySegment.copy(bytes, 0, stash.bytes(), stashBytes, bytes.byteSize());
    overwrites.add(new Overwrite(place, offset, stashBytes, bytes.byteSize()));
    stashBytes += bytes.byteSize();
  }

  /** The same for a block of zeros, which then takes no space. */
  public void overwriteWithZeros(long place) {
    Overwrite last = overwrites.isEmpty() ? null : overwrites.getLast();
    if (last != null
        && last.stashOffset < 0
        && last.place + last.sizeBytes / Places.BLOCK_BYTES == place) {
      overwrites.removeLast();
      overwrites.add(new Overwrite(last.place, 0, -1, last.sizeBytes + Places.BLOCK_BYTES));
    } else {
      overwrites.add(new Overwrite(place, 0, -1, Places.BLOCK_BYTES));
    }
    noteFreesSpace();
  }

  /** Returns the memory that the draft takes. */
  public long sizeBytes() {
    return operations.sizeBytes() + stashBytes;
  }

  /** Lets the transaction use the journal's last room on a full disk. */
  public void noteFreesSpace() {
    freesSpace = true;
  }

  public void countChanged(long sizeBytes) {
    changedBytes += sizeBytes;
  }

  public void countMoved(long sizeBytes) {
    movedBytes += sizeBytes;
  }

  /** Runs an action once the record is durable, before mappings hear of it. */
  public void whenDurable(Runnable action) {
    onDurable.add(action);
  }

  /** Runs an action after mappings have heard of the transaction, before its slots are freed. */
  public void whenApplied(Runnable action) {
    onApplied.add(action);
  }

  /** Runs an action if the transaction does not happen. */
  public void whenDropped(Runnable action) {
    onDropped.add(action);
  }

  @Override
  public void close() {
    operations.close();
    stash.close();
  }

  /** Reserves the lowest free block of a kind that is not on a draining device. */
  static long reserve(StoreState state, SegmentKind kind) {
    return state
        .space()
        .reserve(
            kind,
            segment -> {
              long place = state.blocks().placeOf(Addresses.of(segment, 0));
              return !state.volume().unit(Places.device(place)).isDraining();
            });
  }

  /** Returns the size of the arena whose pages the draft places, or 0. */
  long committingBytes() {
    return committing == null ? 0 : committing.sizeBytes();
  }

  boolean freesSpace() {
    return freesSpace;
  }

  long changedBytes() {
    return changedBytes;
  }

  long movedBytes() {
    return movedBytes;
  }

  List<Long> takenSlots() {
    return takenSlots;
  }

  List<Long> borrowedSlots() {
    return borrowedSlots;
  }

  boolean hasWrittenSlots() {
    return !slotsToSync.isEmpty();
  }

  void syncWrittenSlots() {
    Volume volume = state.volume();
    if (slotsToSync.size() <= MAX_RANGE_SYNCS) {
      slotsToSync.forEach(place -> volume.sync(place, Places.SLOT_BLOCKS));
    } else {
      slotsToSync.stream().map(Places::device).distinct().map(volume::unit).forEach(volume::sync);
    }
  }

  /** Each block has at most one overwrite, so their order is free. */
  void doOverwrites() {
    var byDevice = new TreeMap<Integer, List<WriteBatch.Write>>();
    for (Overwrite write : overwrites) {
      if (write.stashOffset < 0) {
        state.volume().zero(write.place, (int) (write.sizeBytes / Places.BLOCK_BYTES));
      } else {
        MemorySegment bytes = stash.bytes().asSlice(write.stashOffset, write.sizeBytes);
        byDevice
            .computeIfAbsent(Places.device(write.place), _ -> new ArrayList<>())
            .add(new WriteBatch.Write(Places.offset(write.place) + write.offset, bytes));
      }
    }
    byDevice.forEach(state.volume()::writeAll);
  }

  void runDurable() {
    onDurable.forEach(Runnable::run);
  }

  void runApplied() {
    onApplied.forEach(Runnable::run);
  }

  void runDropped() {
    onDropped.forEach(Runnable::run);
  }

  /** Takes no memory, since it also follows a lack of that. */
  void clear() {
    operations.clear();
    stash.shrink();
    slotsToSync.clear();
    overwrites.clear();
    takenSlots.clear();
    borrowedSlots.clear();
    onDurable.clear();
    onApplied.clear();
    onDropped.clear();
    committing = null;
    stashBytes = 0;
    changedBytes = 0;
    movedBytes = 0;
    freesSpace = false;
  }

  private long addSegment(SegmentKind kind, long place) {
    long segment = state.space().nextSegment();
    state.space().addEmpty(segment, kind, place);
    operations.segment(segment, kind, place);
    syncFirst(place);
    return segment;
  }
}
