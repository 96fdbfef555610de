package dev.loam.simulation.crash;

import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.SyncSite;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The simulation can fail: it notices the loss of any one sync. */
class DroppedSyncTest {
  /**
   * Slots are taken lowest first, so on one device the next slot's sync makes this one's length
   * durable too. The same line is needed for its other caller.
   */
  private static final String COVERED = "JournalSlots.tryTake < JournalWriter.startChain";

  private record Scenario(long seed, Consumer<Simulation> script) {}

  @AutoClose private final Scratch scratch = new Scratch();

  @Test
  @Tag("ci")
  void eachLineThatSyncsIsNeeded() {
    Map<SyncSite, List<Scenario>> sites = survey(LongStream.of(3));
    var byLine = sites.keySet().stream().collect(groupingBy(SyncSite::line));
    assertThat(byLine).hasSizeGreaterThan(8);
    byLine.forEach(
        (line, callers) ->
            assertThat(callers.stream().anyMatch(site -> isCaught(site, sites.get(site))))
                .as("dropping the sync at %s is caught", line)
                .isTrue());
  }

  @Test
  @Tag("long")
  void itIsNeededForEachOfItsCallers() {
    Map<SyncSite, List<Scenario>> sites = survey(LongStream.range(0, 24));
    assertThat(sites.keySet().stream().filter(site -> !isCaught(site, sites.get(site))))
        .allMatch(site -> site.methods().equals(COVERED));
  }

  /** Finds the sites, and the scenarios that reach each. */
  private Map<SyncSite, List<Scenario>> survey(LongStream seeds) {
    var sites = new LinkedHashMap<SyncSite, List<Scenario>>();
    Stream.concat(
            Stream.of(
                new Scenario(0, Simulation::crashEverywhere),
                new Scenario(0, simulation -> simulation.failEachCall(false, 3))),
            seeds.mapToObj(seed -> new Scenario(seed, Simulation::run)))
        .forEach(
            scenario -> {
              var tally = new Tally();
              play(scenario, SyncSite.UNREACHED, tally);
              for (SyncSite site : tally.barriers.keySet()) {
                sites.computeIfAbsent(site, _ -> new ArrayList<>()).add(scenario);
              }
            });
    return sites;
  }

  private boolean isCaught(SyncSite site, List<Scenario> scenarios) {
    if (site.methods().equals(COVERED)) {
      return false;
    }
    var tally = new Tally();
    for (Scenario scenario : scenarios) {
      try {
        play(scenario, site, tally);
      } catch (AssertionError loss) {
        System.out.printf("Caught after %d cuts: %s%n", tally.cutCount + 1, site);
        return true;
      }
    }
    return false;
  }

  private void play(Scenario scenario, SyncSite droppedSite, Tally tally) {
    scenario.script.accept(new Simulation(scenario.seed, scratch, droppedSite, tally));
  }
}
