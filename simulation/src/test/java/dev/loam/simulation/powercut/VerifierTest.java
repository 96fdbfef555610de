package dev.loam.simulation.powercut;

import static dev.loam.simulation.powercut.Writer.LOG;
import static dev.loam.simulation.powercut.Writer.MACHINE;
import static dev.loam.simulation.powercut.Writer.SHARED_HEAP;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.Scratch;
import dev.loam.simulation.powercut.Acks.Fact;
import dev.loam.simulation.powercut.Contents.Area;
import dev.loam.snapshot.Snapshots;
import dev.loam.testing.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Shows that the verifier can fail: it accepts what the workload left, and no loss from that. */
class VerifierTest {
  private static final Scratch ORIGINAL = new Scratch();

  private final Scratch scratch = new Scratch();
  private final Path folder = scratch.resolve("cut");
  private final Acks acks = new Acks(folder);

  @BeforeAll
  static void work() {
    try (var writer = new Writer(ORIGINAL.resolve(""), StoreOptions.defaults())) {
      writer.work(16);
    }
  }

  @BeforeEach
  void copy() throws IOException {
    Files.createDirectory(folder);
    Files.copy(ORIGINAL.resolve(Writer.STORE), folder.resolve(Writer.STORE));
    Files.copy(ORIGINAL.resolve("acks"), folder.resolve("acks"));
  }

  @AfterEach
  void deleteTheCopy() {
    scratch.close();
  }

  @AfterAll
  static void deleteTheOriginal() {
    ORIGINAL.close();
  }

  @Test
  void itAcceptsTheStoreAsItWasLeft() throws IOException {
    Verifier.main(new String[] {folder.getParent().toString()});
  }

  @Test
  void itRefusesToVerifyNothing() {
    Folders.delete(folder);
    assertThatThrownBy(() -> Verifier.main(new String[] {folder.getParent().toString()}))
        .hasMessageContaining("the disks to verify");
  }

  @Test
  void aLostStore() throws IOException {
    Files.delete(folder.resolve(Writer.STORE));
    assertThatThrownBy(() -> Verifier.verify(folder, CopyMode.LAZY))
        .isInstanceOf(StoreException.class);
  }

  @ParameterizedTest
  @CsvSource({
    "COMMITTED, shared, the last commit of shared",
    "COMMITTED, lone, the last commit of lone",
    "SNAPSHOT_MADE, shared, absent from shared after SNAPSHOT_MADE",
    "FORK_MADE, shared, absent from shared after FORK_MADE",
    "DROPPED_BEFORE, events, the first event of events",
    "SYNCED, machine, the last event of machine"
  })
  void aLostStep(Fact fact, String name, String complaint) {
    acks.add(fact, name, acks.highest(fact, name) + 1);
    assertRefused(complaint);
  }

  @Test
  void aDeletedSnapshotThatIsBack() {
    acks.add(Fact.SNAPSHOT_GONE, SHARED_HEAP, acks.highest(Fact.SNAPSHOT_MADE, SHARED_HEAP));
    assertRefused("present in shared after SNAPSHOT_GONE");
  }

  @ParameterizedTest
  @EnumSource
  void oneWrongByte(Area area) {
    commit(
        heap -> {
          long ref = heap.root(area.name()) + Contents.AREA_BYTES - 1;
          heap.putByte(ref, (byte) ~heap.getByte(ref));
        });
    assertRefused(area + ", first wrong byte");
  }

  @Test
  void oneWrongValueInAMap() {
    commit(heap -> Contents.of(heap).sorted().entrySet().iterator().next().setValue("wrong"));
    assertRefused("sorted, with");
  }

  @Test
  void aCommitWithoutItsChanges() {
    commit(heap -> heap.setLastEvent(heap.lastEvent() + 1));
    assertRefused("heap shared at commit");
  }

  @Test
  void aSnapshotOfAnotherCommit() {
    change(store -> Snapshots.of(store, SHARED_HEAP).create("1"));
    assertRefused("snapshot 1 of shared");
  }

  @Test
  void aWrongEvent() {
    change(store -> EventLog.of(store, LOG).append(new byte[] {1}));
    assertRefused("of events, first wrong byte");
  }

  @Test
  void partOfABatch() {
    change(
        store -> {
          EventLog log = EventLog.of(store, LOG);
          while (!LogWork.isInsideBatch(log.lastNumber())) {
            log.sync(log.append(LogWork.event(log.lastNumber() + 1)));
          }
        });
    assertRefused("part of a batch");
  }

  @Test
  void eventsThatNobodyDropped() {
    change(
        store -> {
          EventLog.of(store, LOG).roll();
          EventLog.of(store, LOG).dropBefore(Long.MAX_VALUE);
        });
    assertRefused("the first event of events");
  }

  @Test
  void aMachineAheadOfItsLog() {
    change(
        store -> {
          Heap heap = Heap.of(store, MACHINE);
          heap.write(() -> Change.applyNext(heap));
        });
    assertRefused("the machine's heap, against its log");
  }

  private void commit(Consumer<Heap> edit) {
    change(
        store -> {
          Heap heap = Heap.of(store, SHARED_HEAP);
          heap.write(() -> edit.accept(heap));
        });
  }

  private void change(Consumer<Store> edit) {
    try (Store store = Store.open(folder.resolve(Writer.STORE))) {
      edit.accept(store);
    }
  }

  private void assertRefused(String complaint) {
    assertThatThrownBy(() -> Verifier.verify(folder, CopyMode.LAZY))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining(complaint);
  }
}
