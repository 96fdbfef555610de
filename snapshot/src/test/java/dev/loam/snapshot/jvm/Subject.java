package dev.loam.snapshot.jvm;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapCollection;
import dev.loam.allocator.collections.HeapHashMap;
import dev.loam.allocator.collections.HeapList;
import dev.loam.allocator.collections.HeapSortedMap;
import dev.loam.allocator.collections.HeapString;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;

/** A store with some of everything, for errors to strike. It reads itself into plain values. */
final class Subject implements AutoCloseable {
  record Item(String text, long number) {}

  /** The plain model of the heap. */
  record Content(
      Map<String, Item> hashed,
      Map<String, String> sorted,
      List<String> list,
      StringBuilder text,
      Map<String, String> roots) {
    Content() {
      this(
          new TreeMap<>(),
          new TreeMap<>(),
          new ArrayList<>(),
          new StringBuilder(),
          new TreeMap<>());
    }

    Content copy() {
      return new Content(
          new TreeMap<>(hashed),
          new TreeMap<>(sorted),
          new ArrayList<>(list),
          new StringBuilder(text),
          new TreeMap<>(roots));
    }
  }

  /** The plain model of the store. Two are equal if they print alike. */
  static final class Model {
    Content live = new Content();
    Content committed = new Content();
    final Map<String, Content> snapshots = new TreeMap<>();
    final List<String> events = new ArrayList<>();

    void commit() {
      committed = live.copy();
    }

    void rollback() {
      live = committed.copy();
    }

    Model copy() {
      var copy = new Model();
      copy.live = live.copy();
      copy.committed = committed;
      copy.snapshots.putAll(snapshots);
      copy.events.addAll(events);
      return copy;
    }

    @Override
    public String toString() {
      return "live " + live + "\ncommitted " + committed + "\n" + snapshots + "\n" + events;
    }
  }

  final Store store;
  final Heap heap;
  final EventLog log;
  final Snapshots snapshots;
  final Map<String, Item> hashed;
  final Map<String, String> sorted;
  final List<String> list;
  final HeapString text;

  /** The last asynchronous commit. */
  CompletableFuture<Void> pending = CompletableFuture.completedFuture(null);

  Subject(Path path) {
    store = Store.open(path);
    heap = Heap.of(store);
    log = EventLog.of(store);
    snapshots = Snapshots.of(heap);
    hashed = hashedIn(heap);
    sorted = sortedIn(heap);
    list = listIn(heap);
    text = HeapString.of(heap, "text");
    heap.commit();
  }

  /** Points a root at new bytes, and frees its earlier ones. */
  void setRoot(String name, byte[] value) {
    long old = heap.root(name);
    long ref = heap.allocate(value.length, Heap.LEAF);
    heap.putBytes(ref, value);
    heap.setRoot(name, ref);
    if (old != Heap.NULL) {
      heap.free(old);
    }
  }

  Model read() {
    var model = new Model();
    model.live = contentOf(heap);
    try (Heap view = heap.view()) {
      model.committed = contentOf(view);
    }
    for (Snapshot snapshot : snapshots.list()) {
      try (Heap view = snapshots.open(snapshot.name())) {
        model.snapshots.put(snapshot.name(), contentOf(view));
      }
    }
    for (long number = log.firstNumber(); number <= log.lastNumber(); number++) {
      model.events.add(new String(log.read(number), UTF_8));
    }
    return model;
  }

  static Content contentOf(Heap heap) {
    var content = new Content();
    Map<String, Item> hashed = hashedIn(heap);
    hashed.keySet().forEach(key -> content.hashed.put(key, hashed.get(key)));
    Map<String, String> sorted = sortedIn(heap);
    sorted.keySet().forEach(key -> content.sorted.put(key, sorted.get(key)));
    if (hashed.size() != content.hashed.size() || sorted.size() != content.sorted.size()) {
      throw new AssertionError("A map's size is not the number of its entries.");
    }
    content.list.addAll(listIn(heap));
    content.text.append(HeapString.of(heap, "text").toString());
    var others = new TreeSet<>(heap.roots().keySet());
    others.removeAll(HeapCollection.describe(heap).keySet());
    for (String name : others) {
      long ref = heap.root(name);
      content.roots.put(name, new String(heap.getBytes(ref, (int) heap.sizeOf(ref)), UTF_8));
    }
    return content;
  }

  @Override
  public void close() {
    store.close();
  }

  private static Map<String, Item> hashedIn(Heap heap) {
    return HeapHashMap.of(heap, "hashed", Codecs.STRING, Codecs.record(Item.class));
  }

  private static Map<String, String> sortedIn(Heap heap) {
    return HeapSortedMap.of(heap, "sorted", Codecs.STRING, Codecs.STRING);
  }

  private static List<String> listIn(Heap heap) {
    return HeapList.of(heap, "list", Codecs.STRING);
  }
}
