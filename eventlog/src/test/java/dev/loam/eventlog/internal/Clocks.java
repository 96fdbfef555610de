package dev.loam.eventlog.internal;

import dev.loam.arena.Store;
import dev.loam.arena.spi.Stores;
import java.time.Instant;
import java.time.InstantSource;

/** Lets tests set the time of a store's logs, and see what they hold. */
public final class Clocks {
  private Clocks() {}

  public static void stopAt(Store store, Instant time) {
    Timekeeper.of(Stores.engineOf(store)).clock = InstantSource.fixed(time);
  }

  public static boolean hasMappedEpochs(Store store) {
    return !Timekeeper.of(Stores.engineOf(store)).cache.isEmpty();
  }
}
