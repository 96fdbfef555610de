package dev.loam.eventlog.internal;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Transaction;

/** What the store calls the two tapes of an epoch. */
record TapeNames(ArenaName events, ArenaName index) {
  static TapeNames of(EpochName epoch) {
    return new TapeNames(epoch.events(), epoch.index());
  }

  void rename(Transaction transaction, EpochName epoch) {
    transaction.rename(events, epoch.events());
    transaction.rename(index, epoch.index());
  }

  void delete(Transaction transaction) {
    transaction.delete(events);
    transaction.delete(index);
  }
}
