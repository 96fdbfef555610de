package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Forest;
import dev.loam.arena.internal.journal.JournalChain;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.OperationEffects;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import java.lang.foreign.MemorySegment;
import java.security.SecureRandom;
import java.util.List;
import java.util.function.Consumer;

/**
 * Writes a checkpoint: the index nodes that have changed, and a <em>manifest</em> of operations
 * that build the state from nothing. Recovery starts there, and needs the earlier journal only for
 * layers that have not been written back.
 */
final class Checkpointer {
  /** Made at opening, since the first of these in a process opens files. */
  private final SecureRandom nonces = new SecureRandom();

  private final StoreState state;
  private final StoreLocks locks;
  private final SlotPool pool;
  private final JournalWriter journal;
  private final Membership membership;
  private long lastCheckpoint;

  Checkpointer(Parts parts, long lastCheckpoint) {
    this.state = parts.state();
    this.locks = parts.locks();
    this.pool = parts.pool();
    this.journal = parts.journal();
    this.membership = parts.membership();
    this.lastCheckpoint = lastCheckpoint;
  }

  /** Writes a checkpoint. If there is no room, it throws and the last one stands. */
  OperationEffects write(boolean inNewSlots) {
    long checkpoint = state.transaction() + 1;
    long nonce = nonces.nextLong();
    saveNodes(); // To free blocks: those of the last checkpoint are retired, not yet free.
    // Makes the nodes durable, and also the bytes of tapes whose only durable copy is in the old
    // chain, which is about to be dropped.
    state.volume().syncAll();
    state.catalog().arenas().forEach(ArenaRecord::closeLayer); // No layer spans two chains.
    List<JournalChain.Kept> kept =
        journal.chainsFrom(
            state.catalog().layers().stream()
                .mapToLong(Layer::firstTransaction)
                .min()
                .orElse(Long.MAX_VALUE));
    long manifest;
    try (var operations = new OperationWriter()) {
      operations.manifest(state, kept.stream().map(JournalChain.Kept::chain).toList());
      manifest =
          journal.startChain(
              membership.storeId(), nonce, checkpoint, operations.written(), kept, inNewSlots);
    }
    membership.writeCheckpoint(checkpoint, lastCheckpoint, nonce, manifest);
    // Both metadata pages now name the new checkpoint, so the old one's blocks can be reused.
    lastCheckpoint = checkpoint;
    var effects = new OperationEffects();
    locks.changing(
        () -> {
          state.space().endRetirements();
          state.advance(effects);
          effects.freedSlots().addAll(state.displacedSlots());
          state.displacedSlots().clear();
        });
    return effects;
  }

  private void saveNodes() {
    try {
      var trees = state.catalog().arenas().stream().map(ArenaRecord::tree).toList();
      state.forest().save(trees, this::writeNode, locks::changing);
    } finally {
      state.space().endReservations();
    }
  }

  private Forest.Saved writeNode(Consumer<MemorySegment> encoder) {
    long block = Draft.reserve(state, SegmentKind.INDEX);
    if (block == Addresses.NONE) {
      block = Addresses.of(newSegment(), 0);
    }
    try (Scratchpad pad = Scratchpad.borrow()) {
      MemorySegment bytes = pad.bytes().asSlice(0, BLOCK_BYTES).fill((byte) 0);
      encoder.accept(bytes);
      state.volume().write(state.blocks().placeOf(block), 0, bytes);
      return new Forest.Saved(block, pad.crc(0, BLOCK_BYTES));
    }
  }

  /** Its space is set aside at once, so that later checkpoints work on a full disk. */
  private long newSegment() {
    long place = pool.takeForMetadata();
    try {
      state.volume().allocate(place, Places.SLOT_BLOCKS);
    } catch (OsException e) {
      if (!e.isFull()) {
        pool.release(List.of(place));
        throw e;
      }
    }
    long segment = state.space().nextSegment();
    state.space().addEmpty(segment, SegmentKind.INDEX, place);
    return segment;
  }
}
