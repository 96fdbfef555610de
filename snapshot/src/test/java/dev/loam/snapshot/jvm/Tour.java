package dev.loam.snapshot.jvm;

import static dev.loam.snapshot.Fixtures.assertSound;
import static dev.loam.snapshot.Fixtures.put;
import static dev.loam.snapshot.Fixtures.stateOf;
import static dev.loam.snapshot.Fixtures.textOf;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import dev.loam.snapshot.archive.Salvage;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;

/** Uses each part of Loam once and checks the results, under whatever conditions a test sets. */
final class Tour {
  private static final String NAME = "café 日本語 😀";

  /** "é 日本 ", as the bytes of a file's name. In the C locale no string can spell them. */
  private static final String PREFIX = "%C3%A9%20%E6%97%A5%E6%9C%AC%20";

  private Tour() {}

  static void take(Path parent, CopyMode mode) throws IOException {
    Path folder = Files.createDirectory(named(parent, mode.name()));
    Path path = named(folder, "store");
    Path device = named(folder, "device");
    Path archive = named(folder, "archive");
    Path increment = named(folder, "increment");
    Path imported = named(folder, "imported");
    Path salvaged = named(folder, "salvaged");
    Map<String, Object> state;
    try (Store store = Fixtures.open(path, mode)) {
      changeHeap(store);
      Export.of(store).writeTo(archive);
      EventLog log = EventLog.of(store, NAME);
      log.whenDurable(log.append(NAME.getBytes(UTF_8))).join();
      log.roll();
      log.sync(log.append(new byte[200_000]));
      assertThat(log.read(1)).asString(UTF_8).isEqualTo(NAME);
      Export.of(store).since(archive).writeTo(increment);
      store.compact();
      store.devices().add(device);
      store.devices().migrate(path, device, 2 << 20, Progress.NONE);
      state = stateOf(store);
      assertSound(store);
    }
    Import.of(archive).into(imported);
    Import.of(increment).into(imported);
    Salvage.copy(path, salvaged);
    for (Path copy : List.of(path, imported)) {
      try (Store store = Fixtures.read(copy)) {
        assertThat(stateOf(store)).isEqualTo(state);
        assertSound(store);
      }
    }
    try (Store store = Fixtures.open(salvaged, mode)) {
      assertThat(textOf(Heap.of(store, NAME), NAME)).isEqualTo("second");
      assertSound(store);
    }
    try (var listing = Files.list(folder)) {
      List<Path> files = listing.toList();
      assertThat(files)
          .containsExactlyInAnyOrder(path, device, archive, increment, imported, salvaged);
      for (Path file : files) {
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
            .isEqualTo("rw-------");
      }
    }
  }

  private static void changeHeap(Store store) {
    Heap heap = Heap.of(store, NAME);
    Snapshots snapshots = Snapshots.of(heap);
    heap.write(() -> put(heap, NAME, "first"));
    snapshots.create(NAME);
    put(heap, NAME, "second");
    heap.commitAsync().join();
    snapshots.createAsync("later").join();
    put(heap, NAME, "dropped");
    heap.rollback();
    snapshots.restore(NAME);
    assertThat(textOf(heap, NAME)).isEqualTo("first");
    snapshots.restore("later");
    assertThat(Fixtures.namesOf(snapshots.list())).containsExactly(NAME, "later");
    assertThat(textOf(snapshots.fork(NAME, "fork"), NAME)).isEqualTo("first");
  }

  private static Path named(Path folder, String name) {
    return Path.of(URI.create(folder.toUri() + PREFIX + name));
  }
}
