package dev.loam.simulation.model;

import dev.loam.allocator.Heap;
import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Store;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * All that a store holds, in plain maps that nothing changes.
 *
 * @param heaps the last commit of each
 * @param snapshots by their heap's name, a slash, and their own
 * @param devices whether each is draining, by the name of its file
 */
public record World(
    SortedMap<String, HeapModel> heaps,
    SortedMap<String, HeapModel> snapshots,
    SortedMap<String, LogModel> logs,
    SortedMap<String, Boolean> devices) {
  public static final String PRIMARY = "store.loam";

  /** Before the store is created. */
  public static final World NOTHING =
      new World(new TreeMap<>(), new TreeMap<>(), new TreeMap<>(), new TreeMap<>());

  public static final World NEW = NOTHING.withDevice(PRIMARY, false);

  /** Like the other {@code with} methods, it removes the entry when given null. */
  public World withHeap(String name, HeapModel heap) {
    return new World(with(heaps, name, heap), snapshots, logs, devices);
  }

  public World withSnapshot(String key, HeapModel heap) {
    return new World(heaps, with(snapshots, key, heap), logs, devices);
  }

  public World withLog(String name, LogModel log) {
    return new World(heaps, snapshots, with(logs, name, log), devices);
  }

  public World withDevice(String name, Boolean isDraining) {
    return new World(heaps, snapshots, logs, with(devices, name, isDraining));
  }

  /** See {@link Blob#watching}. Without it, a store to a new chunk would pass for no change. */
  World watching(World other) {
    var watched = new TreeMap<>(heaps);
    watched.replaceAll((name, heap) -> heap.watching(other.heaps.getOrDefault(name, heap)));
    return new World(watched, snapshots, logs, devices);
  }

  /** Says how a store differs from this world in anything but its logs. */
  Optional<String> differenceFrom(Store store) {
    var foundDevices = new TreeMap<String, Boolean>();
    for (DeviceInfo device : store.devices().list()) {
      foundDevices.put(device.path().getFileName().toString(), device.isDraining());
    }
    if (!foundDevices.equals(devices)) {
      return Optional.of("the devices are " + foundDevices);
    }
    if (!Set.copyOf(Heap.names(store)).equals(heaps.keySet())) {
      return Optional.of("the heaps are " + Heap.names(store));
    }
    List<Snapshot> found = Snapshots.all(store);
    List<String> keys = found.stream().map(World::keyOf).toList();
    if (!Set.copyOf(keys).equals(snapshots.keySet())) {
      return Optional.of("the snapshots are " + keys);
    }
    for (var heap : heaps.entrySet()) {
      if (!heap.getValue().matches(Heap.of(store, heap.getKey()))) {
        return Optional.of("heap " + heap.getKey() + " differs");
      }
    }
    for (Snapshot snapshot : found) {
      try (Heap view = Snapshots.of(store, snapshot.heapName()).open(snapshot.name())) {
        if (!snapshots.get(keyOf(snapshot)).matches(view)) {
          return Optional.of("snapshot " + keyOf(snapshot) + " differs");
        }
      }
    }
    return Optional.empty();
  }

  static <V> SortedMap<String, V> with(SortedMap<String, V> map, String key, V value) {
    var changed = new TreeMap<>(map);
    changed.compute(key, (_, _) -> value);
    return changed;
  }

  private static String keyOf(Snapshot snapshot) {
    return snapshot.heapName() + "/" + snapshot.name();
  }
}
