package dev.loam.simulation.powercut;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.simulation.powercut.Workload.Ending;
import dev.loam.testing.Release;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each release's own jar runs the workload, and today's code takes over the store it leaves. */
@Tag("ci")
@Timeout(600)
class ReleasedStoresTest {
  private static final int STEP_COUNT = 45;

  @TempDir Path folder;

  static List<Arguments> cases() {
    var cases = new ArrayList<Arguments>();
    for (Release release : Release.all()) {
      cases.add(Arguments.of(release, CopyMode.LAZY, Ending.CLOSED));
      for (CopyMode mode : List.of(CopyMode.IMMEDIATE, CopyMode.LAZY, CopyMode.KERNEL)) {
        cases.add(Arguments.of(release, mode, Ending.KILLED));
      }
    }
    return cases;
  }

  @ParameterizedTest
  @MethodSource("cases")
  void opensWholeAndTakesMoreWork(Release release, CopyMode mode, Ending ending) throws Exception {

    new Workload(() -> release.jvm(Writer.class), folder, STEP_COUNT)
        .run(mode, Workload.SELDOM_BYTES, ending);

    var options = StoreOptions.defaults().withCopyMode(mode);
    long replayedBytes;
    try (Store store = Store.open(folder.resolve(Writer.STORE), options.withReadOnly(true))) {
      assertThat(Audit.of(store, new Acks(folder)).get("heap " + Writer.SHARED_HEAP))
          .isGreaterThan(3 * STEP_COUNT);
    }
    try (Store store = Store.open(folder.resolve(Writer.STORE), options)) {
      replayedBytes = store.statistics().replayedBytes();
      Audit.of(store, new Acks(folder));
    }
    assertThat(replayedBytes > 100_000).as("a journal to redo").isEqualTo(ending == Ending.KILLED);

    try (var writer =
        new Writer(folder, options.withCheckpointIntervalBytes(Workload.OFTEN_BYTES))) {
      writer.work(STEP_COUNT);
    }
    Verifier.verify(folder, mode);
  }
}
