package dev.loam.snapshot;

import dev.loam.arena.CopyMode;
import dev.loam.snapshot.ModelledStore.Step;
import dev.loam.testing.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;
import net.jqwik.api.Tag;
import net.jqwik.api.Tuple;

/** Heaps, views, snapshots, forks, logs, archives, cleaning and reopening, all mixed. */
@PropertyDefaults(edgeCases = EdgeCasesMode.NONE)
class StoreModelTest {
  record Action(Step step, int seed) {}

  @Provide
  Arbitrary<List<Action>> histories() {
    Arbitrary<Step> steps =
        Arbitraries.frequencyOf(
            Tuple.of(3, Arbitraries.of(Step.class)),
            Tuple.of(1, Arbitraries.of(Step.PUT, Step.OVERWRITE, Step.SNAPSHOT)));
    return Combinators.combine(steps, Arbitraries.integers())
        .as(Action::new)
        .list()
        .ofMinSize(50)
        .ofMaxSize(90);
  }

  @Property(tries = 3, seed = "4")
  void agreesWithItsModel(@ForAll("histories") List<Action> history) throws IOException {
    replayInEveryMode(history);
  }

  @Tag("long")
  @Property(tries = 200, seed = "44")
  void agreesWithItsModelAtLength(@ForAll("histories") List<Action> history) throws IOException {
    replayInEveryMode(history);
  }

  private static void replayInEveryMode(List<Action> history) throws IOException {
    for (CopyMode mode : CopyMode.values()) {
      Path folder = Files.createTempDirectory("loam-model-");
      try (var store = new ModelledStore(folder, mode)) {
        for (int i = 0; i < history.size(); i++) {
          store.take(history.get(i).step(), new Random(31L * history.get(i).seed() + i));
        }
        store.take(Step.ARCHIVE, new Random(0));
        store.reopen();
      } finally {
        Folders.delete(folder);
      }
    }
  }
}
