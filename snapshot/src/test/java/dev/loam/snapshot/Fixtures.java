package dev.loam.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.ValueLayout;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.UUID;

/** Ways to fill a store, and to reduce one to plain values that can be compared. */
public final class Fixtures {
  private Fixtures() {}

  public static Store open(Path path, CopyMode mode) {
    return Store.open(path, StoreOptions.defaults().withCopyMode(mode));
  }

  public static Store read(Path path) {
    return Store.open(path, StoreOptions.defaults().withReadOnly(true));
  }

  public static void assertSound(Store store) {
    assertThat(store.check().problems()).isEmpty();
  }

  public static byte[] noise(int sizeBytes, long seed) {
    byte[] bytes = new byte[sizeBytes];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  /** Points a root at a new allocation with these bytes, and frees the old one. */
  public static void put(Heap heap, String root, byte[] value) {
    long old = heap.root(root);
    long ref = heap.allocate(value.length);
    heap.putBytes(ref, value);
    heap.setRoot(root, ref);
    if (old != Heap.NULL) {
      heap.free(old);
    }
  }

  public static void put(Heap heap, String root, String value) {
    put(heap, root, value.getBytes(UTF_8));
  }

  public static byte[] bytesOf(Heap heap, String root) {
    return heap.segment(heap.root(root)).toArray(ValueLayout.JAVA_BYTE);
  }

  public static String textOf(Heap heap, String root) {
    return new String(bytesOf(heap, root), UTF_8);
  }

  public static String digest(byte[] bytes) {
    return bytes.length + " bytes, " + UUID.nameUUIDFromBytes(bytes);
  }

  /** Returns the digest of each root's allocation. */
  public static Map<String, String> contentOf(Heap heap) {
    var content = new TreeMap<String, String>();
    heap.roots().keySet().forEach(root -> content.put(root, digest(bytesOf(heap, root))));
    return content;
  }

  public static List<String> namesOf(List<Snapshot> snapshots) {
    return snapshots.stream().map(Snapshot::name).toList();
  }

  /** Returns all that is durable in a store and that an archive should carry. */
  public static Map<String, Object> stateOf(Store store) {
    var state = new TreeMap<String, Object>();
    for (String name : Heap.names(store)) {
      try (Heap heap = Heap.viewOf(store, name)) {
        state.put("heap " + name, List.of(heap.lastEvent(), heap.roots(), contentOf(heap)));
        state.put("rule " + name, Snapshots.of(store, name).retention());
      }
    }
    state.put("snapshots", Snapshots.all(store));
    for (Snapshot snapshot : Snapshots.all(store)) {
      try (Heap heap = Snapshots.of(store, snapshot.heapName()).open(snapshot.name())) {
        state.put(snapshot.toString(), List.of(heap.lastEvent(), heap.roots(), contentOf(heap)));
      }
    }
    for (String name : EventLog.names(store)) {
      EventLog log = EventLog.of(store, name);
      state.put("log " + name, List.of(log.id(), log.durableNumber(), log.positions()));
      for (long number = log.firstNumber(); number <= log.durableNumber(); number++) {
        state.put("event " + number + " of " + name, digest(log.read(number)));
      }
    }
    return state;
  }
}
