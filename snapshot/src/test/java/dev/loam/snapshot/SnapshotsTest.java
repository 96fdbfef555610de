package dev.loam.snapshot;

import static dev.loam.snapshot.Fixtures.assertSound;
import static dev.loam.snapshot.Fixtures.namesOf;
import static dev.loam.snapshot.Fixtures.noise;
import static dev.loam.snapshot.Fixtures.open;
import static dev.loam.snapshot.Fixtures.put;
import static dev.loam.snapshot.Fixtures.read;
import static dev.loam.snapshot.Fixtures.textOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(CopyMode.class)
class SnapshotsTest {
  private static final int MIB = 1 << 20;

  @Parameter CopyMode mode;
  @TempDir Path folder;
  private Store store;
  private Heap heap;
  private Snapshots snapshots;

  @BeforeEach
  void openStore() {
    store = open(folder.resolve("s.loam"), mode);
    heap = Heap.of(store);
    snapshots = Snapshots.of(heap);
  }

  @AfterEach
  void checkAndClose() {
    try (Store closing = store) {
      assertSound(closing);
    }
  }

  private void reopen() {
    store.close();
    openStore();
  }

  private String textIn(String snapshot) {
    try (Heap view = snapshots.open(snapshot)) {
      return textOf(view, "text");
    }
  }

  private void capture(String name) {
    put(heap, "text", name);
    snapshots.create(name);
  }

  @Test
  void createCommitsInOneTransactionAndRecordsTheLastEvent() {
    put(heap, "text", "first");
    heap.setLastEvent(41);
    long before = store.statistics().transactionCount();
    Snapshot created = snapshots.create("a");
    assertThat(store.statistics().transactionCount()).isEqualTo(before + 1);

    reopen();
    assertThat(textOf(heap, "text")).isEqualTo("first");
    assertThat(snapshots.list()).containsExactly(created);
    assertThat(created.lastEvent()).isEqualTo(41);
    assertThat(Snapshots.of(heap)).isSameAs(snapshots).isSameAs(Snapshots.of(store, "main"));
  }

  @Test
  void creatingCopiesNoDataAndDeletingGivesSpaceBack() {
    put(heap, "big", noise(4 * MIB, 1));
    heap.commit();
    long dataBlocks = store.check().dataBlocks();
    Snapshot snapshot = snapshots.create("a");
    assertThat(store.check().dataBlocks()).isEqualTo(dataBlocks);
    assertThat(snapshot.exclusiveBytes()).isLessThan(64 << 10);

    heap.putBytes(heap.root("big"), noise(4 * MIB, 2));
    heap.commit();
    assertThat(snapshot.exclusiveBytes()).isBetween(4L * MIB, 5L * MIB);
    assertThat(snapshots.delete("a")).isTrue();
    assertThat(snapshots.delete("a")).isFalse();
    assertThat(snapshot.exclusiveBytes()).isZero();
    assertThat(store.check().dataBlocks()).isLessThan(dataBlocks + 256);
  }

  @Test
  void aViewKeepsItsCommitThroughARestore() {
    long word = heap.write(() -> heap.allocate(MIB));
    snapshots.create("zero");
    heap.read(() -> {}); // From now on, views use the live heap's unchanged pages.
    heap.write(() -> heap.putLong(word, 1));
    try (Heap view = heap.view()) {
      snapshots.restore("zero");
      assertThat(heap.getLong(word)).isZero();
      assertThat(view.getLong(word)).isOne();
      heap.write(() -> heap.putLong(word + MIB - 8, 2));
      assertThat(view.getLong(word)).isOne();
    }
  }

  @Test
  void anOpenSnapshotOutlivesChangesAndItsOwnDeletion() {
    capture("a");
    try (Heap view = snapshots.open("a")) {
      heap.write(() -> heap.putByte(heap.root("text"), (byte) 'z'));
      snapshots.delete("a");
      store.compact();
      assertThat(textOf(view, "text")).isEqualTo("a");
      assertThatThrownBy(() -> view.allocate(8)).isInstanceOf(UnsupportedOperationException.class);
      assertThatThrownBy(() -> Snapshots.of(view).create("b"))
          .isInstanceOf(UnsupportedOperationException.class);
    }
  }

  @Test
  void restoreDropsLaterChangesAndKeepsLaterSnapshots() {
    capture("a");
    put(heap, "big", noise(3 * MIB, 1));
    capture("b");
    put(heap, "uncommitted", "x");
    snapshots.restore("a");
    assertThat(heap.roots()).containsOnlyKeys("text");
    heap.write(() -> put(heap, "after", "y"));

    reopen();
    assertThat(heap.roots()).containsOnlyKeys("text", "after");
    assertThat(textOf(heap, "text")).isEqualTo("a");
    assertThat(textIn("b")).isEqualTo("b");
  }

  @Test
  void aDeletedHeapComesBackFromItsSnapshot() {
    capture("a");
    Heap.delete(store, "main");
    snapshots.restore("a");
    assertThat(textOf(Heap.of(store), "text")).isEqualTo("a");
  }

  @Test
  void aForkGoesItsOwnWay() {
    capture("a");
    Heap fork = snapshots.fork("a", "other");
    fork.write(() -> fork.putByte(fork.root("text"), (byte) 'f'));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> snapshots.fork("a", "other"))
        .withMessageContaining("exists already");

    reopen();
    assertThat(textOf(Heap.of(store, "other"), "text")).isEqualTo("f");
    assertThat(textOf(heap, "text")).isEqualTo("a");
    assertThat(textIn("a")).isEqualTo("a");
    assertThat(Snapshots.of(store, "other").list()).isEmpty();
  }

  @Test
  void diffGivesTheChangedPagesAndNoOthers() {
    put(heap, "big", noise(3 * MIB, 1));
    snapshots.create("a");
    long page = (heap.root("big") + MIB) & -4096;
    heap.fill(page + 4000, 200, (byte) 0);
    heap.putLong(page + 10 * 4096, heap.getLong(page + 10 * 4096));
    heap.putLong(page + 20 * 4096, 7);
    snapshots.create("b");

    var changed = List.of(new Range(page, 8192), new Range(page + 20 * 4096, 4096));
    assertThat(snapshots.diff("a", "b")).isEqualTo(changed);
    assertThat(snapshots.diff("b", "a")).isEqualTo(changed);
    assertThat(snapshots.diff("a")).isEqualTo(changed);
    assertThat(snapshots.diff("b")).isEmpty();
  }

  @Test
  void anAsynchronousSnapshotHoldsNoLaterStore() {
    put(heap, "text", "a");
    var future = snapshots.createAsync("a");
    heap.putByte(heap.root("text"), (byte) 'z');
    assertThat(future.join().name()).isEqualTo("a");
    assertThat(textIn("a")).isEqualTo("a");
    heap.rollback();
    assertThat(textOf(heap, "text")).isEqualTo("a");
  }

  @Test
  void aTakenNameCommitsNothing() {
    capture("a");
    put(heap, "text", "later");
    assertThatIllegalArgumentException().isThrownBy(() -> snapshots.create("a"));
    heap.rollback();
    assertThat(textOf(heap, "text")).isEqualTo("a");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> snapshots.restore("b"))
        .withMessageContaining("no snapshot \"b\"");
  }

  @Test
  void namesAreAnyTextAndHeapsDoNotShareThem() {
    var names = List.of("", "b/c", "../x", "1:a/", "雪 \n\uD800", "n".repeat(1024));
    for (String name : names) {
      snapshots.create(name);
    }
    Snapshots.of(Heap.of(store, "main/b")).create("c");
    reopen();
    assertThat(namesOf(snapshots.list())).isEqualTo(names);
    assertThat(Snapshots.all(store).getLast().heapName()).isEqualTo("main/b");
    assertThatIllegalArgumentException().isThrownBy(() -> snapshots.create("n".repeat(1025)));
  }

  @Test
  void aReadOnlyStoreSeesTheWritersLatestSnapshots() {
    capture("a");
    try (Store reader = read(store.path())) {
      Snapshots seen = Snapshots.of(Heap.of(reader));
      capture("b");
      assertThat(namesOf(seen.list())).containsExactly("a", "b");
      try (Heap view = seen.open("b")) {
        snapshots.delete("b");
        capture("c");
        store.compact();
        assertThat(textOf(view, "text")).isEqualTo("b");
      }
      assertThatThrownBy(() -> seen.delete("a")).isInstanceOf(UnsupportedOperationException.class);
    }
  }

  @Test
  void aClosedStoreRefuses() {
    Snapshots old = snapshots;
    reopen();
    assertThatIllegalStateException().isThrownBy(old::list);
    assertThatIllegalStateException().isThrownBy(() -> old.create("a"));
  }
}
