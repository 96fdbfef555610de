package dev.loam.snapshot;

import static dev.loam.snapshot.Fixtures.assertSound;
import static dev.loam.snapshot.Fixtures.bytesOf;
import static dev.loam.snapshot.Fixtures.namesOf;
import static dev.loam.snapshot.Fixtures.noise;
import static dev.loam.snapshot.Fixtures.open;
import static dev.loam.snapshot.Fixtures.put;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SequencedMap;
import java.util.TreeMap;

/** A store beside a plain model of it, and a copy that increments keep up to date. */
final class ModelledStore implements AutoCloseable {
  enum Step {
    PUT,
    OVERWRITE,
    REMOVE,
    COMMIT,
    COMMIT_ASYNC,
    ROLLBACK,
    VIEW,
    CLOSE_VIEW,
    SNAPSHOT,
    SNAPSHOT_ASYNC,
    OPEN_SNAPSHOT,
    RESTORE,
    FORK,
    DELETE_SNAPSHOT,
    DELETE_HEAP,
    RETAIN,
    APPEND,
    ROLL,
    TRIM,
    ARCHIVE,
    COMPACT,
    REOPEN
  }

  private static final int[] SIZES = {1, 40, 2000, 5000, 70_000, 1_200_000};

  /** Values are replaced and never changed, so a shallow copy of a map is a snapshot of it. */
  private static final class HeapModel {
    Map<String, byte[]> live = new TreeMap<>();
    Map<String, byte[]> committed = Map.of();
    final SequencedMap<String, Map<String, byte[]>> snapshots = new LinkedHashMap<>();
    int keptCount = Integer.MAX_VALUE;

    void commit() {
      committed = Map.copyOf(live);
    }

    void reset(Map<String, byte[]> content) {
      committed = content;
      live = new TreeMap<>(content);
    }

    void expire() {
      while (snapshots.size() > keptCount) {
        snapshots.pollFirstEntry();
      }
    }
  }

  private record View(Heap heap, Map<String, byte[]> content) {}

  private final Path folder;
  private final CopyMode mode;
  private final Map<String, HeapModel> heaps = new TreeMap<>(Map.of("main", new HeapModel()));
  private final List<View> views = new ArrayList<>();
  private final List<byte[]> events = new ArrayList<>();
  private long mayDropBefore = 1;
  private int serial;
  private Path lastArchive;
  private Store store;

  ModelledStore(Path folder, CopyMode mode) {
    this.folder = folder;
    this.mode = mode;
    store = open(folder.resolve("s.loam"), mode);
  }

  void take(Step step, Random random) throws IOException {
    String name = pick(List.copyOf(heaps.keySet()), random);
    HeapModel model = heaps.get(name);
    Heap heap = Heap.of(store, name);
    switch (step) {
      case PUT, OVERWRITE, REMOVE -> change(step, heap, model, random);
      case COMMIT, COMMIT_ASYNC -> {
        if (step == Step.COMMIT) {
          heap.commit();
        } else {
          heap.commitAsync().join();
        }
        model.commit();
      }
      case ROLLBACK -> {
        heap.rollback();
        model.reset(model.committed);
      }
      case VIEW -> views.add(new View(heap.view(), model.committed));
      case CLOSE_VIEW -> closeViews(1);
      case SNAPSHOT, SNAPSHOT_ASYNC -> snapshot(step, heap, model, random);
      case OPEN_SNAPSHOT, RESTORE, FORK, DELETE_SNAPSHOT -> useSnapshot(step, heap, model, random);
      case DELETE_HEAP -> deleteHeap(name, model);
      case RETAIN -> {
        model.keptCount = 1 + random.nextInt(4);
        model.expire();
        Snapshots.of(heap).setRetention(Retention.keepLast(model.keptCount));
      }
      case APPEND, ROLL, TRIM -> useLog(step, random);
      case ARCHIVE -> archive();
      case COMPACT -> store.compact();
      case REOPEN -> reopen();
    }
    heaps.forEach((each, expected) -> assertHolds(Heap.of(store, each), expected.live));
  }

  private void change(Step step, Heap heap, HeapModel model, Random random) {
    String root = "root " + random.nextInt(4);
    byte[] old = model.live.get(root);
    if (step == Step.PUT || old == null) {
      byte[] value = noise(SIZES[random.nextInt(SIZES.length)], random.nextLong());
      put(heap, root, value);
      model.live.put(root, value);
    } else if (step == Step.OVERWRITE) {
      int from = random.nextInt(old.length);
      int length = random.nextInt(Math.min(20_000, old.length - from) + 1);
      byte filler = (byte) random.nextInt(2);
      heap.fill(heap.root(root) + from, length, filler);
      byte[] value = old.clone();
      Arrays.fill(value, from, from + length, filler);
      model.live.put(root, value);
    } else {
      long ref = heap.root(root);
      heap.setRoot(root, Heap.NULL);
      heap.free(ref);
      model.live.remove(root);
    }
  }

  private void snapshot(Step step, Heap heap, HeapModel model, Random random) {
    String name = "snapshot " + serial++;
    model.commit();
    model.snapshots.put(name, model.committed);
    model.expire();
    if (step == Step.SNAPSHOT) {
      Snapshots.of(heap).create(name);
    } else {
      var pending = Snapshots.of(heap).createAsync(name);
      change(Step.OVERWRITE, heap, model, random);
      pending.join();
    }
  }

  private void useSnapshot(Step step, Heap heap, HeapModel model, Random random) {
    if (model.snapshots.isEmpty()) {
      return;
    }
    String name = pick(List.copyOf(model.snapshots.keySet()), random);
    Map<String, byte[]> content = model.snapshots.get(name);
    Snapshots snapshots = Snapshots.of(heap);
    switch (step) {
      case OPEN_SNAPSHOT -> views.add(new View(snapshots.open(name), content));
      case RESTORE -> {
        snapshots.restore(name);
        model.reset(content);
      }
      case FORK -> {
        String fork = "fork " + serial++;
        snapshots.fork(name, fork);
        heaps.computeIfAbsent(fork, _ -> new HeapModel()).reset(content);
      }
      default -> {
        assertThat(snapshots.delete(name)).isTrue();
        model.snapshots.remove(name);
      }
    }
  }

  /** The heap is created again, empty, and finds its snapshots and its rule. */
  private void deleteHeap(String name, HeapModel model) {
    Heap.delete(store, name);
    model.reset(Map.of());
  }

  private void useLog(Step step, Random random) {
    EventLog log = EventLog.of(store);
    switch (step) {
      case APPEND -> {
        for (int count = 1 + random.nextInt(5); count > 0; count--) {
          events.add(noise(random.nextInt(6000), random.nextLong()));
          assertThat(log.append(events.getLast())).isEqualTo(events.size());
        }
      }
      case ROLL -> log.roll();
      default -> {
        long number = 1 + random.nextLong(events.size() + 1L);
        mayDropBefore = Math.max(mayDropBefore, number);
        log.dropBefore(number);
      }
    }
  }

  private void archive() throws IOException {
    EventLog.of(store).sync();
    Path archive = folder.resolve("archive " + serial++);
    (lastArchive == null ? Export.of(store) : Export.of(store).since(lastArchive)).writeTo(archive);
    lastArchive = archive;
    try (Store copy = open(folder.resolve("copy.loam"), mode)) {
      Import.of(archive).into(copy);
      assertDurableStateIn(copy);
    }
  }

  void reopen() {
    closeViews(views.size());
    store.close();
    store = open(folder.resolve("s.loam"), mode);
    heaps.values().forEach(model -> model.reset(model.committed));
    assertDurableStateIn(store);
  }

  private void closeViews(int count) {
    for (int i = 0; i < count && !views.isEmpty(); i++) {
      View view = views.removeFirst();
      assertHolds(view.heap, view.content);
      view.heap.close();
    }
  }

  private void assertDurableStateIn(Store actual) {
    heaps.forEach(
        (name, model) -> {
          try (Heap heap = Heap.viewOf(actual, name)) {
            assertHolds(heap, model.committed);
          }
          Snapshots snapshots = Snapshots.of(actual, name);
          assertThat(namesOf(snapshots.list())).isEqualTo(List.copyOf(model.snapshots.keySet()));
          assertThat(snapshots.retention().map(Retention::count).orElse(Integer.MAX_VALUE))
              .isEqualTo(model.keptCount);
          model.snapshots.forEach(
              (snapshot, content) -> {
                try (Heap heap = snapshots.open(snapshot)) {
                  assertHolds(heap, content);
                }
              });
        });
    EventLog log = EventLog.of(actual);
    assertThat(log.lastNumber()).isEqualTo(events.size());
    assertThat(log.firstNumber()).isLessThanOrEqualTo(mayDropBefore);
    for (long number = log.firstNumber(); number <= events.size(); number++) {
      assertThat(log.read(number)).isEqualTo(events.get((int) number - 1));
    }
    assertSound(actual);
  }

  private static void assertHolds(Heap heap, Map<String, byte[]> content) {
    assertThat(heap.roots().keySet()).isEqualTo(content.keySet());
    content.forEach(
        (root, value) ->
            assertThat(Arrays.mismatch(bytesOf(heap, root), value))
                .as("first wrong byte of %s in %s", root, heap.name())
                .isEqualTo(-1));
  }

  private static String pick(List<String> names, Random random) {
    return names.get(random.nextInt(names.size()));
  }

  @Override
  public void close() {
    store.close();
  }
}
