package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Forest;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Effects;
import dev.loam.arena.internal.state.Gate;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.state.StoreState;
import java.lang.foreign.MemorySegment;
import java.security.SecureRandom;
import java.util.List;
import java.util.function.Consumer;

/** Writes the whole state down, so that the journal before it is no longer needed. */
final class Checkpointer {
  /** Made at opening, since the first of these in a process opens files. */
  private final SecureRandom nonces = new SecureRandom();

  private final StoreState state;
  private final Gate gate;
  private final SlotPool pool;
  private final JournalWriter journal;
  private final Membership membership;
  private long lastCheckpoint;

  Checkpointer(Parts parts, long lastCheckpoint) {
    this.state = parts.state();
    this.gate = parts.gate();
    this.pool = parts.pool();
    this.journal = parts.journal();
    this.membership = parts.membership();
    this.lastCheckpoint = lastCheckpoint;
  }

  /** Writes a checkpoint. If there is no room, it throws and the last one stands. */
  Effects write(boolean inNewSlots) {
    long checkpoint = state.transaction() + 1;
    long nonce = nonces.nextLong();
    saveNodes(); // To free blocks: those of the last checkpoint are retired, not yet free.
    state.volume().syncAll(); // Nodes, and every overwrite that only the old journal could redo.
    long manifest;
    try (var operations = new OperationWriter()) {
      operations.manifest(state);
      manifest =
          journal.startChain(
              membership.storeId(), nonce, checkpoint, operations.written(), inNewSlots);
    }
    membership.writeCheckpoint(checkpoint, lastCheckpoint, nonce, manifest);
    // Both metadata pages have moved on, so nothing can need what the last checkpoint alone had.
    lastCheckpoint = checkpoint;
    var effects = new Effects();
    gate.changing(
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
      state.forest().save(trees, this::writeNode, gate::changing);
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
