package dev.loam.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import java.nio.file.Path;

/** A small store for the tests of commands that look after or describe one. */
public final class SampleStore {
  /** The root of the heap's one large object, each of whose bytes is {@link #FILLER}. */
  public static final String LARGE = "large";

  public static final int LARGE_BYTES = 3 << 20;
  public static final byte FILLER = 0x5A;

  private SampleStore() {}

  /** Makes a store with 101 allocations, and three events in two epochs. */
  public static Path createIn(Path folder) {
    Path path = folder.resolve("données 数据.loam");
    try (Store store = Store.open(path)) {
      fill(store);
    }
    return path;
  }

  /** Gives an open store the sample's content. */
  public static void fill(Store store) {
    Heap heap = Heap.of(store);
    for (int i = 0; i < 100; i++) {
      heap.putLong(heap.allocate(32), i);
    }
    heap.setRoot(LARGE, heap.allocate(LARGE_BYTES));
    heap.fill(heap.root(LARGE), LARGE_BYTES, FILLER);
    heap.commit();
    EventLog log = EventLog.of(store);
    log.append("one".getBytes(UTF_8));
    log.append("two".getBytes(UTF_8));
    log.roll();
    log.append("three".getBytes(UTF_8));
  }

  /** Asserts that a store is sound and still has the sample's content. */
  public static void assertIntact(Path path) {
    try (Store store = Store.open(path, StoreOptions.defaults().withReadOnly(true))) {
      Heap heap = Heap.of(store);
      assertThat(heap.getByte(heap.root(LARGE) + LARGE_BYTES - 1)).isEqualTo(FILLER);
      assertThat(EventLog.of(store).read(3)).asString(UTF_8).isEqualTo("three");
      assertThat(store.check().problems()).isEmpty();
    }
  }
}
