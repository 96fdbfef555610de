package dev.loam.snapshot.jvm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import dev.loam.snapshot.jvm.Exiting.Hook;
import dev.loam.snapshot.jvm.Exiting.Site;
import dev.loam.testing.Outcome;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** {@link System#exit} from any callback ends the process, and lets a hook close the store. */
class ExitTest {
  @TempDir Path folder;

  @Test
  void fromEveryCallbackAtOnce() throws Exception {
    Outcome outcome = SmallJvm.in(folder).light().run(Exiting.class);
    assertEnded(outcome, List.of(Site.values()));
    assertThat(outcome.output()).contains("told", "later future");
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource(Site.class)
  void fromOneCallback(Site callback) throws Exception {
    assertEnded(SmallJvm.in(folder).light().run(Exiting.class, callback.name()), List.of(callback));
  }

  private void assertEnded(Outcome outcome, List<Site> callbacks) {
    assertThat(outcome.status()).as(outcome.output()).isEqualTo(Exiting.STATUS);
    assertThat(outcome.output()).doesNotContain("Exception");
    for (Site callback : callbacks) {
      for (Hook hook : Hook.values()) {
        String name = callback + "-" + hook;
        assertThat(outcome.output()).contains("closed " + name + ".");
        try (Store store = Fixtures.read(folder.resolve(name))) {
          assertThat(store.statistics().replayedBytes()).as("the journal of %s", name).isZero();
          assertThat(Heap.of(store).roots()).as(name).doesNotContainKey("half done");
          assertThat(EventLog.of(store).lastNumber()).as(name).isPositive();
          Fixtures.assertSound(store);
        }
      }
    }
  }
}
