package dev.loam.arena.spi;

import dev.loam.arena.Store;
import java.util.List;
import java.util.Optional;

/** A module's part in {@link Store#check()}, found with {@link java.util.ServiceLoader}. */
public interface Checker {
  /** Says in the user's terms what a damaged range touches, if the arena is this module's. */
  Optional<String> describe(Store store, ArenaName arena, ByteRange damaged);

  /** Checks the module's own durable structures, and returns a sentence for each problem. */
  List<String> check(Store store);
}
