package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.state.StoreState;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A transaction in the making: its operations, and what must be durable before its record. Until
 * the record is written, nothing has happened but writes to free blocks, so a draft can always be
 * dropped.
 */
public final class Draft implements AutoCloseable {
  /** Past this many slots, one sync of the whole device is cheaper than one for each. */
  private static final int MAX_RANGE_SYNCS = 4;

  /** Says how much of the journal's last room a transaction may use on a full disk. */
  enum Purpose {
    ORDINARY,
    WRITING_BACK,
    FREEING
  }

  /** Something outside the state, such as a mapping, that must hear how the transaction ends. */
  public interface Participant {
    /** The transaction can no longer be dropped. The mappings have not been updated yet. */
    default void committed() {}

    /** The mappings have been updated. The slots that it emptied have not been freed yet. */
    default void applied() {}

    default void dropped() {}
  }

  private final StoreState state;
  private final SlotPool pool;
  private final BiConsumer<ArenaRecord, Predicate<ArenaRecord>> beforeChange;
  private final OperationWriter operations = new OperationWriter();
  private final TreeSet<Long> slotsToSync = new TreeSet<>();
  private final List<Long> takenSlots = new ArrayList<>();
  private final List<Long> newSlots = new ArrayList<>();
  private final List<Participant> participants = new ArrayList<>();
  private @Nullable ArenaRecord committing;
  private Purpose purpose = Purpose.ORDINARY;
  private boolean syncsAll;
  private boolean hasTouched;
  private long changesEnd = -1;
  private long changedBytes;
  private long movedBytes;

  Draft(
      StoreState state,
      SlotPool pool,
      BiConsumer<ArenaRecord, Predicate<ArenaRecord>> beforeChange) {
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

  /**
   * Announces that the draft will change an arena's base, so that its readers get to keep the old
   * one. Call it before asking which blocks the base shares, as keeping a copy alters the answer.
   */
  public void touch(ArenaRecord arena) {
    hasTouched = true;
    beforeChange.accept(arena, _ -> false);
  }

  /**
   * Like {@link #touch}, for a change that only moves blocks or writes these layers into them. A
   * view that sees all of these layers reads the same afterwards, and needs no copy.
   */
  void touchKeepingContent(ArenaRecord arena, List<Layer> layers) {
    hasTouched = true;
    beforeChange.accept(arena, view -> layers.stream().allMatch(view.layers()::hasWhole));
  }

  public void requireNotCommitting(ArenaRecord arena) {
    if (arena.equals(committing)) {
      throw new IllegalStateException(
          arena.name() + " cannot be pinned, replaced or deleted within its own commit.");
    }
  }

  public void join(Participant participant) {
    participants.add(participant);
  }

  /** Lets the transaction use the journal's last room on a full disk. */
  public void noteFreesSpace() {
    purpose = Purpose.FREEING;
  }

  @Override
  public void close() {
    operations.close();
  }

  /** Says that the operations so far are all of one arena's commit. */
  void noteCommit(ArenaRecord arena) {
    committing = arena;
    changesEnd = operations.sizeBytes();
  }

  void noteWritingBack() {
    purpose = Purpose.WRITING_BACK;
  }

  /** Makes a segment in a new slot, which is synced before the record. */
  long newSegment(SegmentKind kind) {
    takenSlots.add(pool.take());
    return adoptSegment(kind, takenSlots.getLast());
  }

  /**
   * Makes a segment in a slot of the caller's, which is synced before the record. If the draft is
   * dropped, the caller still owns the slot.
   */
  long adoptSegment(SegmentKind kind, long place) {
    syncFirst(place);
    return adoptSyncedSegment(kind, place);
  }

  /** Like {@link #adoptSegment}, for a slot whose content is durable already. */
  long adoptSyncedSegment(SegmentKind kind, long place) {
    newSlots.add(place);
    long segment = state.space().nextSegment();
    state.space().addEmpty(segment, kind, place);
    operations.segment(segment, kind, place);
    return segment;
  }

  /** Reserves a block for a page that cannot be at home. */
  long reserveAwayBlock() {
    long block = reserve(state, SegmentKind.AWAY);
    if (block == Addresses.NONE) {
      block = Addresses.of(newSegment(SegmentKind.AWAY), 0);
      state.space().reserve(block);
    }
    return block;
  }

  /** Has the slot that holds {@code place} synced before the record. */
  void syncFirst(long place) {
    slotsToSync.add(Places.slotStart(place));
  }

  /** Has every device synced before the record. */
  void syncAllFirst() {
    syncsAll = true;
  }

  void countChanged(long sizeBytes) {
    changedBytes += sizeBytes;
  }

  void countMoved(long sizeBytes) {
    movedBytes += sizeBytes;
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

  /** Returns the arena that the draft commits, if it commits one. */
  @Nullable ArenaRecord committing() {
    return committing;
  }

  /** Returns whether it is a commit that only adds to a layer. */
  boolean mayQueue() {
    return changesEnd == operations.sizeBytes() && !hasTouched;
  }

  Purpose purpose() {
    return purpose;
  }

  long changedBytes() {
    return changedBytes;
  }

  long movedBytes() {
    return movedBytes;
  }

  /** Returns the slots that it took from the pool. */
  List<Long> takenSlots() {
    return takenSlots;
  }

  /** Returns the slots that it took from the pool, and those that it adopted. */
  List<Long> newSlots() {
    return newSlots;
  }

  boolean hasWrittenSlots() {
    return !slotsToSync.isEmpty() || !newSlots.isEmpty();
  }

  void syncWrittenSlots() {
    Volume volume = state.volume();
    if (syncsAll) {
      volume.syncAll();
    } else if (slotsToSync.size() <= MAX_RANGE_SYNCS) {
      slotsToSync.forEach(place -> volume.sync(place, Places.SLOT_BLOCKS));
    } else {
      slotsToSync.stream().map(Places::device).distinct().map(volume::unit).forEach(volume::sync);
    }
  }

  void tellCommitted() {
    participants.forEach(Participant::committed);
  }

  void tellApplied() {
    participants.forEach(Participant::applied);
  }

  void tellDropped() {
    participants.forEach(Participant::dropped);
  }

  /** Empties the draft. It allocates nothing, since it also runs after an OutOfMemoryError. */
  void clear() {
    operations.clear();
    slotsToSync.clear();
    takenSlots.clear();
    newSlots.clear();
    participants.clear();
    committing = null;
    purpose = Purpose.ORDINARY;
    syncsAll = false;
    hasTouched = false;
    changesEnd = -1;
    changedBytes = 0;
    movedBytes = 0;
  }
}
