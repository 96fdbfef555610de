package dev.loam.project;

import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.Tracer;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapCounts;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.DeviceInfo;
import dev.loam.arena.DeviceInfo.SegmentUse;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.nouns.Atom;
import dev.loam.nouns.NockMachine;
import dev.loam.nouns.Noun;
import dev.loam.nouns.vere.Pier;
import dev.loam.nouns.vere.PierExport;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import dev.loam.snapshot.machine.StateMachine;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Opens stores and archives that an earlier Loam wrote. If this fails, users' files would too. The
 * store "open" is a copy of "closed" from just before it was closed, so it has a journal to replay.
 */
abstract class Format1Contract {
  private static final List<String> DEVICES = List.of("store.loam", "second.loam");

  @TempDir Path folder;

  abstract Format1 files();

  abstract String storeId() throws IOException;

  /** Returns {@link Format1#identities} as the writer saw them. */
  abstract String identities() throws IOException;

  @ParameterizedTest
  @ValueSource(strings = {"closed", "open"})
  void readsAStoreWithoutChangingIt(String name) throws IOException {
    try (Store store = Store.open(unpack(name), StoreOptions.defaults().withReadOnly(true))) {
      assertThat(store.id()).hasToString(storeId());
      List<DeviceInfo> devices = store.devices().list();
      assertThat(devices).hasSize(2).allMatch(device -> device.usedBytes() > 0);
      assertThat(devices).flatMap(DeviceInfo::segments).contains(SegmentUse.AWAY);
      verify(store);
    }
    for (String device : DEVICES) {
      Path fresh = folder.resolve(device + ".fresh");
      files().unpack(name + "/" + device, fresh);
      assertThat(Files.mismatch(folder.resolve(device), fresh)).isEqualTo(-1);
    }
  }

  @ParameterizedTest
  @CsvSource({"closed, LAZY", "open, LAZY", "open, IMMEDIATE", "open, KERNEL"})
  void recoversAndChangesAStore(String name, CopyMode mode) throws IOException {
    Path path = unpack(name);
    try (Store store = Store.open(path, StoreOptions.defaults().withCopyMode(mode))) {
      assertThat(store.statistics().replayedBytes() > 100_000).isEqualTo(name.equals("open"));
      verify(store);
      change(store);
      store.devices().drain(folder.resolve("second.loam"), Progress.NONE);
      store.compact();
    }
    verifyChanged(path);
  }

  @Test
  void opensItsCollectionsWithLaterShapes() throws IOException {
    try (Store store = Store.open(unpack("open"))) {
      Format1Collections.reshape(Heap.of(store, "collections"));
      assertThat(store.check().problems()).isEmpty();
    }
  }

  @Test
  void importsAnArchiveAndItsIncrement() throws IOException {
    Path path = folder.resolve("copy.loam");
    try (Store store = Store.open(path)) {
      importInto(store, "full.loamx");
      assertThat(Heap.names(store)).contains("scratch").doesNotContain("fork");
      Format1Contents.verifySnapshot(store, "nightly-1", 1);
      importInto(store, "increment.loamx");
      verify(store);
      change(store);
    }
    verifyChanged(path);
  }

  @Test
  void importsASnapshotAndItsIncrement() throws IOException {
    try (Store store = Store.open(folder.resolve("copy.loam"))) {
      importInto(store, "snapshot.loamx");
      importInto(store, "snapshot-increment.loamx");
      Format1Contents.verifySnapshot(store, "first", 1);
      Format1Contents.verifySnapshot(store, "nightly-3", 3);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  @Test
  void buildsANewIncrementOnAnOldArchive() throws IOException {
    Path next = folder.resolve("next.loamx");
    try (Store store = Store.open(unpack("closed"));
        InputStream base = files().open("increment.loamx")) {
      change(store);
      Export.of(store).since(base, "increment.loamx").writeTo(next);
    }
    Path path = folder.resolve("copy.loam");
    try (Store store = Store.open(path)) {
      importInto(store, "full.loamx");
      importInto(store, "increment.loamx");
      Import.of(next).into(store);
    }
    verifyChanged(path);
  }

  private void verify(Store store) throws IOException {
    Format1Contents.verify(store);
    assertThat(Format1.identities(store)).isEqualTo(identities());
  }

  private static void change(Store store) {
    Heap heap = Heap.of(store);
    heap.collector().setTracer(7, Tracer.NONE);
    assertThat(heap.collector().collect().sizeBytes()).isEqualTo(20_040);
    assertThat(heap.collector().release(heap.root("пара 🌱"))).isEqualTo(2);
    heap.setRoot("пара 🌱", Heap.NULL);
    heap.putLong(heap.root("small"), 5);
    heap.setRoot("new", heap.allocate(30_000, Heap.LEAF));
    Snapshots.of(heap).create("nightly-4");

    Heap collections = Heap.of(store, "collections");
    var squares = HeapLongLongMap.of(collections, "squares");
    for (long n = 0; n < 2000; n++) {
      squares.addTo(n, 1);
    }
    collections.commit();

    EventLog orders = EventLog.of(store, "orders");
    orders.sync(orders.append(new byte[] {6}));

    EventLog visits = EventLog.of(store, "visits");
    try (var machine = StateMachine.open(Heap.of(store, "visits"), visits, Format1::countVisit)) {
      assertThat(machine.replayedCount()).isEqualTo(1);
    }
    EventLog nock = EventLog.of(store, "nock");
    try (var machine = NockMachine.open(Heap.of(store, "nock"), nock, _ -> {})) {
      machine.poke(Atom.of(9));
      assertThat(machine.peek(Noun.parse("[0 7]"))).isEqualTo(Atom.of(3));
    }
  }

  private void verifyChanged(Path path) throws IOException {
    try (Store store = Store.open(path)) {
      assertThat(Snapshots.of(store, "main").list())
          .extracting(Snapshot::name)
          .startsWith("first")
          .endsWith("nightly-3", "nightly-4"); // Whether nightly-2 is old depends on the clock.
      Format1Contents.verifySnapshot(store, "first", 1);
      Heap heap = Heap.of(store);
      assertThat(heap.getLong(heap.root("small"))).isEqualTo(5);
      assertThat(HeapLongLongMap.of(Heap.of(store, "collections"), "squares"))
          .hasSize(2400)
          .containsEntry(20L, 401L);
      assertThat(EventLog.of(store, "orders").read(106)).containsExactly(6);
      assertThat(HeapCounts.of(Heap.of(store, "visits"), "visits", Codecs.STRING))
          .containsExactly(entry("/home", 2L), entry("/about", 1L));
      PierExport.of(store, "ship").writeTo(folder.resolve("pier"), Progress.NONE);
      assertThat(store.check().problems()).isEmpty();
    }
    try (Pier pier = Pier.open(folder.resolve("pier"))) {
      assertThat(pier.who()).isEqualTo(256);
      assertThat(pier.life()).isEqualTo(3);
      assertThat(pier.lastNumber()).isEqualTo(2);
    }
  }

  Path unpack(String name) throws IOException {
    for (String device : DEVICES) {
      files().unpack(name + "/" + device, folder.resolve(device));
    }
    return folder.resolve("store.loam");
  }

  private void importInto(Store store, String archive) throws IOException {
    try (InputStream in = files().open(archive)) {
      Import.of(in, archive).into(store);
    }
  }
}
