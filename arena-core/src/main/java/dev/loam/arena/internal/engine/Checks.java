package dev.loam.arena.internal.engine;

import dev.loam.arena.CheckReport;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.Checker;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.ServiceLoader;

/** Completes a store's check by running the {@link Checker} of each other module. */
final class Checks {
  private static final int MAX_PROBLEMS = 1000;

  private Checks() {}

  static CheckReport complete(Store store, StoreVerifier verifier) {
    List<Checker> checkers =
        ServiceLoader.load(Checker.class, Checker.class.getClassLoader()).stream()
            .map(ServiceLoader.Provider::get)
            .toList();
    var problems = new ArrayList<>(verifier.problems());
    for (TreeCheck.Damage damage : verifier.damage()) {
      problems.add(problems.size() < MAX_PROBLEMS ? describe(store, checkers, damage) : "");
    }
    // If pages are damaged, skip the modules' checks, which would report the same damage less
    // clearly.
    for (Checker checker : verifier.damage().isEmpty() ? checkers : List.<Checker>of()) {
      try {
        problems.addAll(checker.check(store));
      } catch (StoreCorruptException e) {
        problems.add(String.valueOf(e.getMessage()));
      }
    }
    if (problems.size() > MAX_PROBLEMS) {
      int moreCount = problems.size() - MAX_PROBLEMS;
      problems.subList(MAX_PROBLEMS, problems.size()).clear();
      problems.add("There are " + moreCount + " more problems.");
    }
    return verifier.report(problems);
  }

  private static String describe(Store store, List<Checker> checkers, TreeCheck.Damage damage) {
    String where =
        "bytes %d to %d of %s"
            .formatted(damage.range().offset(), damage.range().end() - 1, damage.arena());
    for (Checker checker : checkers) {
      Optional<String> touched;
      try {
        touched = checker.describe(store, damage.arena(), damage.range());
      } catch (StoreCorruptException alsoDamaged) {
        touched = Optional.empty();
      }
      where = touched.orElse(where);
    }
    return "Damage to %s: %s.".formatted(where, damage.cause());
  }
}
