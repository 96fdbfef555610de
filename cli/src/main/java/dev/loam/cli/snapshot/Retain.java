package dev.loam.cli.snapshot;

import static java.util.Objects.requireNonNullElse;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import dev.loam.cli.frame.Times;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.admin.Admin;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "retain",
    description = {
      "Show or set the rule by which a heap's old snapshots are deleted.",
      "A new rule is applied at once, and then whenever a snapshot is created."
    },
    footer = {
      "  loam snapshot retain app.loam",
      "  loam snapshot retain --last 7 --age 30d --prefix nightly- app.loam",
      "  loam snapshot retain --all app.loam"
    })
final class Retain extends Subcommand {
  private record Rule(int last, long ageSeconds, String prefix) {}

  private record Outcome(Optional<Rule> rule, List<String> deleted) {}

  @Option(names = "--last", paramLabel = "COUNT", description = "Keep the last COUNT snapshots.")
  @Nullable Integer last;

  @Option(
      names = "--age",
      paramLabel = "AGE",
      description = "Also keep those younger than AGE, such as 90s, 15m, 12h or 30d.")
  @Nullable String age;

  @Option(
      names = "--prefix",
      paramLabel = "TEXT",
      description = "Count and delete only the snapshots whose names start with TEXT.")
  @Nullable String prefix;

  @Option(names = "--all", description = "Remove the rule, and keep every snapshot from now on.")
  boolean keepsAll;

  @Override
  protected void run() {
    Optional<Retention> wanted = wanted();
    if (!keepsAll && wanted.isEmpty()) {
      try (Store store = StoreAccess.read(path)) {
        listOrRequireHeap(store);
        report(store, List.of());
      }
      return;
    }
    try (Admin admin = StoreAccess.tend(path)) {
      var deleted = new LinkedHashSet<>(listOrRequireHeap(admin.store()));
      admin.setRetention(heapName, wanted.orElse(null));
      snapshotsIn(admin.store()).list().forEach(deleted::remove);
      deleted.forEach(old -> terminal().note("The retention rule deleted " + old + "."));
      report(admin.store(), deleted.stream().map(Snapshot::name).toList());
    }
  }

  private List<Snapshot> listOrRequireHeap(Store store) {
    List<Snapshot> snapshots = snapshotsIn(store).list();
    if (snapshots.isEmpty()) {
      requireHeap(store);
    }
    return snapshots;
  }

  private void report(Store store, List<String> deleted) {
    Optional<Rule> rule =
        snapshotsIn(store)
            .retention()
            .map(r -> new Rule(r.count(), r.age().toSeconds(), r.prefix()));
    report(
        new Outcome(rule, deleted),
        "Heap \"%s\" keeps %s."
            .formatted(heapName, rule.map(Retain::words).orElse("every snapshot")));
  }

  private Optional<Retention> wanted() {
    if (last == null && age == null && prefix == null) {
      return Optional.empty();
    }
    if (keepsAll || (last == null && age == null)) {
      throw new CommandException(ExitCode.USAGE, "Give --last or --age, or else --all alone.");
    }
    return Optional.of(
        Retention.keepLast(requireNonNullElse(last, 1))
            .withAge(age == null ? Duration.ZERO : parse(age))
            .withPrefix(requireNonNullElse(prefix, "")));
  }

  private static Duration parse(String age) {
    return Times.age(age)
        .orElseThrow(
            () ->
                new CommandException(
                    ExitCode.USAGE,
                    "\"%s\" is not an age. Write 90s, 15m, 12h or 30d.".formatted(age)));
  }

  private static String words(Rule rule) {
    return "the last "
        + Text.count(rule.last(), "snapshot")
        + (rule.ageSeconds() == 0 ? "" : " and any younger than " + age(rule.ageSeconds()))
        + (rule.prefix().isEmpty() ? "" : ", of those that start with \"" + rule.prefix() + "\"");
  }

  private static String age(long seconds) {
    Duration age = Duration.ofSeconds(seconds);
    return age.equals(Duration.ofDays(age.toDays()))
        ? age.toDays() + "d"
        : age.toString().substring("PT".length()).toLowerCase(Locale.ROOT);
  }
}
