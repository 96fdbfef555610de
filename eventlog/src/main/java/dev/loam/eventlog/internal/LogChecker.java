package dev.loam.eventlog.internal;

import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Checker;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventsDamagedException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;

/** Checks that each log is a whole chain of epochs whose indexes fit their events. */
public final class LogChecker implements Checker {
  /** For {@link java.util.ServiceLoader}. */
  public LogChecker() {}

  @Override
  public Optional<String> describe(Store store, ArenaName arena, ByteRange damaged) {
    var engine = Stores.engineOf(store);
    return EpochName.of(arena)
        .flatMap(name -> engine.atomically(() -> pinIfPresent(engine, name)))
        .map(epoch -> describe(epoch, arena, damaged));
  }

  private static String describe(EpochImage epoch, ArenaName arena, ByteRange damaged) {
    try (epoch) {
      var damage =
          arena.equals(epoch.name().index())
              ? Damage.inIndex(damaged, epoch.eventCount())
              : epoch.eventsIn(damaged);
      return damage.describe(epoch.name());
    }
  }

  private static Optional<EpochImage> pinIfPresent(Engine engine, EpochName name) {
    return engine.find(name.events()).isPresent() && engine.find(name.index()).isPresent()
        ? Optional.of(EpochImage.pin(engine, name))
        : Optional.empty();
  }

  @Override
  public List<String> check(Store store) {
    var engine = Stores.engineOf(store);
    var problems = new ArrayList<String>();
    var logs = engine.atomically(() -> capture(engine, problems));
    try {
      for (var log : logs) {
        log.epochs.forEach(epoch -> checkIndex(epoch, problems));
        checkPositions(log, problems);
      }
    } finally {
      logs.forEach(CapturedLog::close);
    }
    return problems;
  }

  /**
   * Captures the logs whose chains are whole. Reports the other logs, and any tape that belongs to
   * no log.
   */
  private static List<CapturedLog> capture(Engine engine, List<String> problems) {
    var astray = new LinkedHashSet<ArenaName>();
    for (String kind : List.of(EpochName.EVENTS_KIND, EpochName.INDEX_KIND)) {
      engine.list(kind).stream().map(ArenaInfo::name).forEach(astray::add);
    }
    var logs = new ArrayList<CapturedLog>();
    for (String name : LogRecord.names(engine)) {
      try {
        var log = new CapturedLog(engine, name);
        logs.add(log);
        for (var epoch : log.epochs) {
          astray.remove(epoch.name().events());
          astray.remove(epoch.name().index());
        }
      } catch (StoreCorruptException | StoreFormatException e) {
        problems.add(String.valueOf(e.getMessage()));
        astray.removeIf(tape -> EpochName.of(tape).filter(n -> n.log().equals(name)).isPresent());
      }
    }
    astray.forEach(tape -> problems.add("The tape of " + tape + " belongs to no log."));
    return logs;
  }

  private static void checkIndex(EpochImage epoch, List<String> problems) {
    try {
      long misfit = epoch.writeIndex(OutputStream.nullOutputStream(), 0);
      if (misfit >= 0) {
        problems.add(
            "The index gives an impossible place for %s."
                .formatted(new Damage(misfit, misfit).describe(epoch.name())));
      }
    } catch (EventsDamagedException e) {
      // The store reports each page that fails its checksum, in the words of describe().
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void checkPositions(CapturedLog log, List<String> problems) {
    log.positions.forEach(
        (name, next) -> {
          if (next > log.lastNumber() + 1) {
            problems.add(
                "Position \"%s\" is at event %d, past the end of log \"%s\"."
                    .formatted(name, next, log.name()));
          }
        });
  }
}
