package dev.loam.arena.internal.journal;

import dev.loam.arena.internal.device.Places;
import java.util.UUID;

/**
 * A position in a chain of records. Each checkpoint starts a new chain.
 *
 * @param seed made from the store's id and the checkpoint's nonce, so that neither a stale record
 *     nor a user's data passes for a record of this chain
 * @param place where the next record goes
 * @param nextSlot where the chain goes on after this slot, or {@link Places#NONE} if not yet known
 * @param transaction the last whole transaction before here
 * @param checksum the checksum of the record before here
 */
public record JournalCursor(long seed, long place, long nextSlot, long transaction, int checksum) {
  /**
   * The most blocks that a manifest's record takes. Each such record is followed by a second copy,
   * its <em>twin</em>, which gets as many blocks again.
   */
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

  /**
   * Returns whether a record of that size would be the last in its slot, because it leaves too
   * little room for a manifest's record and its twin.
   */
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
