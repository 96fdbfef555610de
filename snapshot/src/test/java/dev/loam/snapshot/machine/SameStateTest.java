package dev.loam.snapshot.machine;

import dev.loam.snapshot.machine.ModelledMachine.Step;
import dev.loam.testing.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;
import net.jqwik.api.Tag;
import net.jqwik.api.Tuple;

/** Opening, restoring, rolling back, rebuilding, importing and standing by, all mixed. */
@PropertyDefaults(edgeCases = EdgeCasesMode.NONE)
class SameStateTest {
  @Provide
  Arbitrary<List<Step>> histories() {
    return Arbitraries.frequencyOf(
            Tuple.of(5, Arbitraries.of(Step.class)), Tuple.of(1, Arbitraries.just(Step.SUBMIT)))
        .list()
        .ofMinSize(10)
        .ofMaxSize(50);
  }

  @Property(tries = 4, seed = "12")
  void everyWayGivesTheSameState(@ForAll("histories") List<Step> history, @ForAll long seed)
      throws IOException {
    replay(history, seed);
  }

  @Tag("long")
  @Property(tries = 200, seed = "1212")
  void everyWayGivesTheSameStateAtLength(@ForAll("histories") List<Step> history, @ForAll long seed)
      throws IOException {
    replay(history, seed);
  }

  private static void replay(List<Step> history, long seed) throws IOException {
    Path folder = Files.createTempDirectory("loam-machine-");
    var random = new Random(seed);
    try (var machine = new ModelledMachine(folder)) {
      for (Step step : history) {
        machine.take(step, random);
      }
    } finally {
      Folders.delete(folder);
    }
  }
}
