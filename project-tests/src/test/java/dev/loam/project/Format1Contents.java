package dev.loam.project;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapCounts;
import dev.loam.arena.Store;
import dev.loam.eventlog.Epoch;
import dev.loam.eventlog.EventLog;
import dev.loam.nouns.Atom;
import dev.loam.nouns.Cell;
import dev.loam.nouns.Noun;
import dev.loam.nouns.Nouns;
import dev.loam.nouns.vere.PierExport;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.machine.StateMachine;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;

/** What both stores of format 1 hold, and the full archive with its increment. It only reads. */
final class Format1Contents {
  private Format1Contents() {}

  static void verify(Store store) throws IOException {
    assertThat(Heap.names(store))
        .containsExactlyInAnyOrder(
            "main", "collections", "fixed", "nouns", "nock", "vere", "fork", "visits");
    assertThat(EventLog.names(store)).containsExactly("guest", "nock", "orders", "ship", "visits");
    objects(Heap.of(store));
    snapshots(store);
    Format1Collections.verify(Heap.of(store, "collections"));
    pointers(Heap.of(store, "fixed"));
    orders(EventLog.of(store, "orders"));
    assertThat(EventLog.of(store, "guest").read(1)).asString(UTF_8).isEqualTo("hello");
    visits(store);
    urbit(store);
    assertThat(store.check().problems()).isEmpty();
  }

  /** Checks the heap "main" as it was at one of its snapshots. */
  static void verifySnapshot(Store store, String name, long small) {
    try (Heap heap = Snapshots.of(store, "main").open(name)) {
      assertThat(heap.getLong(heap.root("small"))).isEqualTo(small);
      byte[] large = Format1.pattern(1_300_000);
      if (!name.equals("first")) {
        overlay(large).putLong(40_960, 10);
      }
      assertThat(heap.getBytes(heap.root("large"), 1_300_000)).isEqualTo(large);
    }
  }

  private static ByteBuffer overlay(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static void objects(Heap heap) {
    assertThat(heap.roots())
        .containsOnlyKeys("small", "large", "slab of pages", "holes", "пара 🌱");
    long small = heap.root("small");
    assertThat(heap.sizeOf(small)).isEqualTo(21);
    assertThat(heap.typeOf(small)).isEqualTo(255);
    assertThat(heap.getLong(small)).isEqualTo(4);
    assertThat(heap.getBytes(small + 8, 13)).asString(UTF_8).isEqualTo("a small thing");
    assertThat(heap.sizeOf(heap.root("large"))).isEqualTo(1_300_000);
    byte[] large = Format1.pattern(1_300_000);
    overlay(large).putLong(40_960, 10).putLong(81_920, 20).put(122_880, new byte[4096]);
    assertThat(heap.getBytes(heap.root("large"), 1_300_000)).isEqualTo(large);
    assertThat(heap.getBytes(heap.root("slab of pages"), 9000)).isEqualTo(Format1.pattern(9000));
    assertThat(heap.getBytes(heap.root("holes"), 100_000)).isEqualTo(new byte[100_000]);

    long pair = heap.root("пара 🌱");
    long shared = heap.getLong(pair);
    assertThat(heap.getLong(pair + 8)).isEqualTo(shared);
    assertThat(heap.typeOf(shared)).isEqualTo(7);
    assertThat(heap.getLong(shared)).isEqualTo(77);
    assertThat(heap.collector().referenceCount(shared)).isEqualTo(2);
    assertThat(heap.statistics().allocationCount()).isEqualTo(8);
  }

  private static void snapshots(Store store) {
    Snapshots snapshots = Snapshots.of(store, "main");
    assertThat(snapshots.list())
        .extracting(Snapshot::name)
        .containsExactly("first", "nightly-2", "nightly-3");
    assertThat(snapshots.retention())
        .contains(Retention.keepLast(2).withAge(Duration.ofMillis(1)).withPrefix("nightly-"));
    verifySnapshot(store, "first", 1);
    verifySnapshot(store, "nightly-2", 2);
    verifySnapshot(store, "nightly-3", 3);
    Heap fork = Heap.of(store, "fork");
    assertThat(fork.getLong(fork.root("small"))).isEqualTo(20);
  }

  private static void pointers(Heap heap) {
    assertThat(heap.baseAddress()).hasValue(0x2000_0000_0000L);
    assertThat(heap.getLong(heap.fromPointer(heap.getLong(heap.root("list"))))).isEqualTo(45);
  }

  private static void orders(EventLog log) {
    assertThat(log.epochs()).extracting(Epoch::firstNumber).containsExactly(101L, 104L);
    assertThat(log.lastNumber()).isEqualTo(105);
    assertThat(log.epochBytes()).isEqualTo(1_048_576);
    assertThat(log.positions()).containsExactly(entry("audit", 106L), entry("billing", 103L));
    assertThat(log.read(101)).asString(UTF_8).isEqualTo("debit");
    assertThat(log.read(102)).isEmpty();
    assertThat(log.read(103)).asString(UTF_8).isEqualTo("credit");
    assertThat(log.read(104)).isEqualTo(Format1.pattern(200_000));
    assertThat(log.read(105)).asString(UTF_8).isEqualTo("!");
  }

  private static void visits(Store store) {
    Heap heap = Heap.of(store, "visits");
    assertThat(heap.lastEvent()).isEqualTo(2);
    assertThat(HeapCounts.of(heap, "visits", Codecs.STRING))
        .containsExactly(entry("/home", 1L), entry("/about", 1L));
    assertThat(Snapshots.of(heap).find("after one").orElseThrow().lastEvent()).isEqualTo(1);
    assertThat(StateMachine.firstNeeded(EventLog.of(store, "visits"))).hasValue(2);
  }

  private static void urbit(Store store) throws IOException {
    assertThat(Nouns.of(Heap.of(store, "nouns")).get("noun"))
        .contains(Cell.of(Noun.parse("[1 2]"), Noun.parse("[1 2]"), Atom.of("longer than a word")));
    assertThat(EventLog.of(store, "ship").read(2)).asHexString().isEqualTo("785634123112");
    assertThat(PierExport.of(store, "ship").withEpochsKept(true).epochCount()).isEqualTo(2);
  }
}
