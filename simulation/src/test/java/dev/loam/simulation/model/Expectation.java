package dev.loam.simulation.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;

/** What a crash during one call may leave: the world before it or after it, and nothing between. */
public record Expectation(World before, World after) {
  public static Expectation exactly(World world) {
    return new Expectation(world, world);
  }

  public boolean allowsNoStore() {
    return before.equals(World.NOTHING);
  }

  /** Asserts that a store which was just opened is as expected, and returns what it holds. */
  public World identify(Store store) {
    World found = before;
    Optional<String> notBefore = before.watching(after).differenceFrom(store);
    if (notBefore.isPresent()) {
      found = after;
      Optional<String> notAfter = after.watching(before).differenceFrom(store);
      if (notAfter.isPresent()) {
        throw new AssertionError(
            "The store is neither as before the call (%s) nor as after it (%s)."
                .formatted(notBefore.get(), notAfter.get()));
      }
    }
    List<String> names = EventLog.names(store);
    assertThat(names)
        .as("the logs")
        .isIn(List.copyOf(before.logs().keySet()), List.copyOf(after.logs().keySet()));
    var logs = new TreeMap<String, LogModel>();
    for (String name : names) {
      LogModel old = before.logs().getOrDefault(name, LogModel.EMPTY);
      logs.put(
          name,
          LogModel.identify(EventLog.of(store, name), old, after.logs().getOrDefault(name, old)));
    }
    return new World(found.heaps(), found.snapshots(), logs, found.devices());
  }
}
