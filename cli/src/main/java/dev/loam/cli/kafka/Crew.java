package dev.loam.cli.kafka;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.loam.kafka.BrokerUnreachableException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** A shipper or a follower for each of several logs. */
final class Crew<T> implements AutoCloseable {
  /** Starts the member for a log. */
  interface Starter<T> {
    T start(String logName) throws InterruptedException;
  }

  /** Lists the logs that should have a member. */
  interface Roster {
    List<String> logNames() throws InterruptedException;
  }

  private static final int ROSTER_SECONDS = 2;
  private static final Logger LIBRARY = Logger.getLogger("dev.loam.kafka");

  private final Starter<T> starter;
  private final Consumer<T> closer;
  private final Map<String, T> members = new LinkedHashMap<>();

  Crew(Starter<T> starter, Consumer<T> closer) {
    this.starter = starter;
    this.closer = closer;
    // The failure that stops a member ends the command too, which then reports it.
    LIBRARY.setFilter(entry -> !entry.getLevel().equals(Level.SEVERE));
  }

  /** Starts a member for each of these logs that has none. */
  void enlist(List<String> logNames) throws InterruptedException {
    for (String name : logNames) {
      if (!members.containsKey(name)) {
        members.put(name, starter.start(name));
      }
    }
  }

  Map<String, T> members() {
    return members;
  }

  /** Takes on new logs as they appear, until a member fails. */
  void serve(Roster roster, Function<T, CompletableFuture<Void>> whenStopped)
      throws InterruptedException, ExecutionException {
    var anyFailed = new CompletableFuture<Object>();
    int watchedCount = 0;
    while (true) {
      for (T member : members.values().stream().skip(watchedCount).toList()) {
        var _ = whenStopped.apply(member).whenComplete((_, failure) -> pass(failure, anyFailed));
      }
      watchedCount = members.size();
      try {
        anyFailed.get(ROSTER_SECONDS, SECONDS);
      } catch (TimeoutException _) {
        enlistIfReachable(roster);
      }
    }
  }

  private static void pass(@Nullable Throwable failure, CompletableFuture<?> listener) {
    if (failure != null) {
      listener.completeExceptionally(failure);
    }
  }

  private void enlistIfReachable(Roster roster) throws InterruptedException {
    try {
      enlist(roster.logNames());
    } catch (BrokerUnreachableException e) {
      LIBRARY.log(members.isEmpty() ? Level.WARNING : Level.FINE, e::getMessage);
    }
  }

  @Override
  public void close() {
    members.values().forEach(closer);
  }
}
