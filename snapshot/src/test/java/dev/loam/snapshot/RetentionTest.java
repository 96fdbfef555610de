package dev.loam.snapshot;

import static dev.loam.snapshot.Fixtures.assertSound;
import static dev.loam.snapshot.Fixtures.namesOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loam.arena.Store;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RetentionTest {
  @TempDir Path folder;
  private Store store;
  private Snapshots snapshots;
  private Instant now = Instant.EPOCH;

  @BeforeEach
  void openStore() {
    store = Store.open(folder.resolve("s.loam"));
    snapshots = new HeapSnapshots(store, "main", false, () -> now);
  }

  @AfterEach
  void checkAndClose() {
    try (Store closing = store) {
      assertSound(closing);
    }
  }

  private List<String> createOnDay(int day, String name) {
    now = Instant.EPOCH.plus(Duration.ofDays(day));
    snapshots.create(name);
    return namesOf(snapshots.list());
  }

  @Test
  void theRuleIsDurableAndCoversOnlyItsPrefix() {
    List.of("keep", "n1", "n2", "n3").forEach(snapshots::create);
    Retention rule = Retention.keepLast(2).withPrefix("n");
    assertThat(namesOf(snapshots.setRetention(rule))).containsExactly("n1");

    store.close();
    openStore();
    assertThat(snapshots.retention()).contains(rule);
    assertThat(createOnDay(0, "other")).containsExactly("keep", "n2", "n3", "other");
    assertThat(createOnDay(0, "n4")).containsExactly("keep", "n3", "other", "n4");
    snapshots.removeRetention();
    assertThat(createOnDay(0, "n5")).hasSize(5);
  }

  @Test
  void lastMeansLastCreatedWhenTheClockRunsBackwards() {
    snapshots.setRetention(Retention.keepLast(2));
    createOnDay(30, "a");
    createOnDay(20, "b");
    assertThat(createOnDay(10, "c")).containsExactly("b", "c");
  }

  @Test
  void aSnapshotMadeWhileTheClockWasSetBackDoesNotPassForOld() {
    snapshots.setRetention(Retention.keepLast(1).withAge(Duration.ofDays(7)));
    createOnDay(1000, "a");
    createOnDay(0, "b");
    assertThat(createOnDay(1002, "c")).containsExactly("a", "b", "c");
    assertThat(createOnDay(1008, "d")).containsExactly("c", "d");
  }

  @Test
  void aClockThatLeapsForwardLeavesTheLastFew() {
    snapshots.setRetention(Retention.keepLast(2).withAge(Duration.ofDays(7)));
    createOnDay(1, "a");
    createOnDay(2, "b");
    assertThat(createOnDay(50_000, "c")).containsExactly("b", "c");
  }

  @Test
  void aRuleKeepsAtLeastOne() {
    assertThatIllegalArgumentException().isThrownBy(() -> Retention.keepLast(0));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Retention.keepLast(1).withAge(Duration.ofDays(-1)));
  }
}
