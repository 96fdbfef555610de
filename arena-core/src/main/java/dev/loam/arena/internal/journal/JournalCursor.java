package dev.loam.arena.internal.journal;

import dev.loam.arena.internal.device.Places;
import java.util.UUID;

/**
 * A position in a chain of records. Each checkpoint starts a new chain.
 *
 * @param seed from the store's id and the checkpoint's nonce; no stale record or user's data has it
 * @param place where the next record goes
 * @param nextSlot where the chain goes on after this slot, or {@link Places#NONE} if not yet known
 * @param transaction the last whole transaction before here
 * @param checksum that of the record before here
 */
public record JournalCursor(long seed, long place, long nextSlot, long transaction, int checksum) {
  /** A manifest's records each get this much room twice over, for a record and its twin. */
  static final int TWIN_BLOCKS = 2;

  static final JournalCursor NOWHERE = new JournalCursor(0, Places.NONE, Places.NONE, 0, 0);

  /** Returns the start of the chain whose first transaction is {@code checkpoint}. */
  public static JournalCursor start(UUID storeId, long nonce, long place, long checkpoint) {
    return new JournalCursor(
        storeId.getMostSignificantBits() ^ nonce, place, Places.NONE, checkpoint - 1, 0);
  }

  /** Returns how many blocks a slot has from {@code place} on. */
  static int roomAt(long place) {
    return (int) (Places.slotStart(place) + Places.SLOT_BLOCKS - place);
  }

  /** Returns whether a record of that size is the last in its slot, which keeps room for twins. */
  boolean isClosedBy(int blockCount) {
    return roomAt(place) - blockCount < 2 * TWIN_BLOCKS;
  }

  /** Returns the position after a record that lies here and takes {@code blockCount} blocks. */
  JournalCursor after(JournalRecord record, int blockCount) {
    boolean movesOn = isClosedBy(blockCount);
    return new JournalCursor(
        seed,
        movesOn ? record.nextSlot() : place + blockCount,
        movesOn ? Places.NONE : record.nextSlot(),
        record.isLast() ? transaction + 1 : transaction,
        record.checksum());
  }
}
