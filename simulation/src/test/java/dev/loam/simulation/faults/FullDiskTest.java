package dev.loam.simulation.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.model.Blob;
import dev.loam.simulation.model.Expectation;
import dev.loam.simulation.model.HeapModel;
import dev.loam.simulation.model.LogModel;
import dev.loam.simulation.model.World;
import dev.loam.snapshot.Snapshots;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** A SIGBUS would end the JVM, or surface as an {@link InternalError}; either fails these tests. */
@ParameterizedClass
@MethodSource("disksAndModes")
class FullDiskTest {
  private static final int MEBIBYTE = 1 << 20;
  private static final String HEAP = "main";
  private static final String BALLAST = "ballast";
  private static final String LOG = "events";

  @Parameter(0)
  SmallDisk.Type type;

  @Parameter(1)
  CopyMode mode;

  @TempDir Path folder;
  @AutoClose private SmallDisk disk;
  private final SplittableRandom random = new SplittableRandom(1);
  private World world = World.NEW;

  static Stream<Arguments> disksAndModes() {
    return inEachMode(SmallDisk.Type.TMPFS, SmallDisk.Type.EXT4);
  }

  static Stream<Arguments> inEachMode(SmallDisk.Type... types) {
    return Stream.of(types)
        .flatMap(type -> Stream.of(CopyMode.values()).map(mode -> Arguments.of(type, mode)));
  }

  @BeforeEach
  void mount() throws IOException {
    disk = new SmallDisk(type, folder);
  }

  @Test
  void theStoreFillsTheDisk() throws IOException {
    try (Store store = open()) {
      begin(store);
      Heap heap = Heap.of(store, HEAP);
      untilFull(() -> commit(heap, add(heap, world.heaps().get(HEAP), 2 * MEBIBYTE)));
      heap.rollback();
      EventLog log = EventLog.of(store, LOG);
      untilFull(() -> append(log, 500_000));
    }
    reopenAndMakeRoom();
  }

  @Test
  void anotherFileFillsTheDisk() throws IOException {
    try (Store store = open()) {
      begin(store);
      Heap heap = Heap.of(store, HEAP);
      long untouched = heap.allocate(2L * MEBIBYTE);
      heap.putLong(untouched, 1);
      heap.commit();
      disk.fill();

      assertThat(heap.getBytes(untouched + 8, MEBIBYTE)).isEqualTo(new byte[MEBIBYTE]);
      HeapModel unsaved = add(heap, world.heaps().get(HEAP), 5 * MEBIBYTE); // Past the dirty limit.
      assertThatThrownBy(heap::commit).isInstanceOf(StoreFullException.class);
      assertThatThrownBy(() -> heap.commitAsync().join())
          .hasCauseInstanceOf(StoreFullException.class);
      assertThatThrownBy(() -> Snapshots.of(heap).create("late"))
          .isInstanceOf(StoreFullException.class);
      untilFull(() -> append(EventLog.of(store, LOG), 100_000));
      assertThatThrownBy(() -> Store.open(disk.resolve("second.loam")))
          .isInstanceOf(StoreFullException.class);
      assertThat(unsaved.matches(heap)).as("the uncommitted changes are kept").isTrue();

      disk.unfill();
      commit(heap, unsaved);
      disk.fill();
      add(heap, unsaved, 3 * MEBIBYTE);
    }
    reopenAndMakeRoom();
  }

  private void begin(Store store) {
    commit(Heap.of(store, HEAP), add(Heap.of(store, HEAP), HeapModel.EMPTY, 100_000));
    commit(Heap.of(store, BALLAST), add(Heap.of(store, BALLAST), HeapModel.EMPTY, 8 * MEBIBYTE));
    world = world.withLog(LOG, LogModel.EMPTY);
    append(EventLog.of(store, LOG), 100);
  }

  private void reopenAndMakeRoom() throws IOException {
    disk.fill();
    var readOnly = StoreOptions.defaults().withReadOnly(true);
    try (Store store = Store.open(disk.resolve(World.PRIMARY), readOnly)) {
      world = Expectation.exactly(world).identify(store);
    }
    try (Store store = open()) {
      Expectation.exactly(world).identify(store);
      disk.fill();
      assertThat(Heap.delete(store, BALLAST)).isTrue();
      world = world.withHeap(BALLAST, null);
      Heap heap = Heap.of(store, HEAP);
      commit(heap, add(heap, world.heaps().get(HEAP), MEBIBYTE));
      append(EventLog.of(store, LOG), MEBIBYTE);
      Expectation.exactly(world).identify(store);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  private Store open() {
    return Store.open(
        disk.resolve(World.PRIMARY),
        StoreOptions.defaults().withCopyMode(mode).withDirtyLimitBytes(2 * MEBIBYTE));
  }

  private static void untilFull(Runnable step) {
    assertThatThrownBy(
            () -> {
              for (int i = 0; i < 1000; i++) {
                step.run();
              }
            })
        .isInstanceOf(StoreFullException.class);
  }

  private HeapModel add(Heap heap, HeapModel model, int sizeBytes) {
    String root = "root " + model.roots().size();
    byte[] bytes = noise(sizeBytes);
    heap.setRoot(root, heap.allocate(sizeBytes));
    heap.putBytes(heap.root(root), bytes);
    return model.with(root, Blob.zeros(sizeBytes).with(0, bytes));
  }

  private void commit(Heap heap, HeapModel model) {
    heap.commit();
    world = world.withHeap(heap.name(), model);
  }

  private void append(EventLog log, int sizeBytes) {
    byte[] event = noise(sizeBytes);
    log.append(event);
    world = world.withLog(LOG, world.logs().get(LOG).withBatch(List.of(event)));
    log.sync();
    world = world.withLog(LOG, world.logs().get(LOG).synced());
  }

  private byte[] noise(int sizeBytes) {
    var bytes = new byte[sizeBytes];
    random.nextBytes(bytes);
    return bytes;
  }
}
