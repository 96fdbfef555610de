package dev.loam.project;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.eventlog.Batch;
import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import dev.loam.nouns.Atom;
import dev.loam.nouns.Cell;
import dev.loam.nouns.NockMachine;
import dev.loam.nouns.Noun;
import dev.loam.nouns.Nouns;
import dev.loam.nouns.vere.Pier;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import dev.loam.snapshot.machine.StateMachine;
import dev.loam.testing.Command;
import java.io.IOException;
import java.lang.foreign.ValueLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.zip.GZIPOutputStream;

/**
 * Makes stores and archives that hold everything that format 1 can. {@link ReleasedFilesTest} runs
 * it on each release's jar, so it may use only the API of the oldest. It also made the files that
 * {@link Format1Test} opens, and <b>those are never to be made again</b>.
 *
 * <p>It takes an empty folder to work in and one for the result, and needs {@code mdb_load}.
 */
final class Format1Generator {
  private static final int PAGE = 4096;

  private final Path work;
  private final Path result;

  private Format1Generator(Path work, Path result) {
    this.work = work;
    this.result = result;
  }

  public static void main(String[] args) throws IOException {
    new Format1Generator(Path.of(args[0]), Path.of(args[1])).run();
  }

  private void run() throws IOException {
    Path path = work.resolve("store.loam");
    Path second = work.resolve("second.loam");
    try (Store store = Store.open(path)) { // Closing puts all this in a checkpoint.
      store.devices().add(second);
      objects(Heap.of(store));
      Format1Collections.fill(Heap.of(store, "collections"));
      pointers(Heap.at(store, "fixed", Format1.BASE_ADDRESS));
      nouns(store);
      ship(store);
      orders(EventLog.of(store, "orders"));
    }
    try (Store store = Store.open(path)) { // All this is in the journal of the open copy.
      store.devices().migrate(path, second, 2 << 20, Progress.NONE);
      trimAndDelete(store);
      Export.of(store).writeTo(work.resolve("full.loamx"));
      moveOn(store);
      visits(store);
      importGuest(store);
      archives(store);
      Heap main = Heap.of(store);
      main.putLong(main.root("small"), -1); // Never committed.
      packStore("open");
      Files.writeString(result.resolve("store-id"), store.id().toString());
      Files.writeString(result.resolve("identities"), Format1.identities(store));
    }
    packStore("closed");
    for (String name : List.of("full", "increment", "snapshot", "snapshot-increment")) {
      pack(name + ".loamx", result);
    }
  }

  private static void objects(Heap heap) {
    long small = heap.allocate(21, Heap.LEAF);
    heap.putLong(small, 1);
    heap.putBytes(small + 8, "a small thing".getBytes(UTF_8));
    heap.setRoot("small", small);
    heap.setRoot("large", filled(heap, 1_300_000));
    heap.setRoot("slab of pages", filled(heap, 9_000));
    heap.setRoot("holes", heap.allocate(100_000, Heap.LEAF));

    long shared = heap.allocate(8, 7);
    heap.putLong(shared, 77);
    long pair = heap.allocate(16, Heap.REFERENCES);
    heap.putLong(pair, shared);
    heap.putLong(pair + 8, heap.collector().retain(shared));
    heap.setRoot("пара 🌱", pair);
    heap.allocate(40, Heap.LEAF); // A leak.
    long freed = filled(heap, 50_000);
    filled(heap, 20_000); // Another, which keeps the freed pages from the heap's end.
    heap.commit();
    heap.free(freed);

    Snapshots snapshots = Snapshots.of(heap);
    snapshots.create("first");
    heap.putLong(heap.root("large") + 10 * PAGE, 10); // Shared with the snapshot, so it goes away.
    snapshots.setRetention(
        Retention.keepLast(2).withAge(Duration.ofMillis(1)).withPrefix("nightly-"));
    snapshots.create("nightly-1");
  }

  private static long filled(Heap heap, int sizeBytes) {
    long ref = heap.allocate(sizeBytes, Heap.LEAF);
    heap.putBytes(ref, Format1.pattern(sizeBytes));
    return ref;
  }

  private static void pointers(Heap heap) {
    long node = heap.allocate(8);
    long next = heap.allocate(8);
    heap.putLong(node, heap.toPointer(next));
    heap.putLong(next, 45);
    heap.setRoot("list", node);
    heap.commit();
  }

  private static void nouns(Store store) {
    Heap heap = Heap.of(store, "nouns");
    Noun shared = Noun.parse("[1 2]");
    Nouns.of(heap).put("noun", Cell.of(shared, shared, Atom.of("longer than a word")));
    heap.commit();
    try (var machine =
        NockMachine.open(Heap.of(store, "nock"), EventLog.of(store, "nock"), _ -> {})) {
      machine.boot(Noun.parse("[[[[0 6] 4 0 7] 10 [7 4 0 7] 0 1] 0 0]")); // It counts its events.
      machine.poke(Atom.of(7));
      machine.poke(Atom.of(8));
    }
  }

  private void ship(Store store) throws IOException {
    String meta = "fake\n\nlife\n\\03\nversion\n\\03\nwho\n\\00\\01\n";
    String event =
        """
        VERSION=3
        format=bytevalue
        integerkey=1
        HEADER=END
         0%d00000000000000
         785634123112
        DATA=END
        """;
    Path log = Files.createDirectories(work.resolve("pier/.urb/log"));
    load(meta, "mdb_load", "-T", "-s", "META", log.toString());
    for (int base = 0; base < 2; base++) {
      Path epoch = Files.createDirectory(log.resolve("0i" + base));
      Files.writeString(epoch.resolve("epoc.txt"), "2");
      load(meta, "mdb_load", "-T", "-s", "META", epoch.toString());
      load(event.formatted(base + 1), "mdb_load", "-s", "EVENTS", epoch.toString());
    }
    try (Pier pier = Pier.open(work.resolve("pier"))) {
      pier.importInto(store, "ship", Progress.NONE);
    }
  }

  private static void load(String input, Object... words) {
    Command.of(words).withInput(input).run().assertSuccess();
  }

  private static void orders(EventLog log) {
    log.setEpochBytes(1 << 20);
    log.startAt(100);
    log.append("dropped".getBytes(UTF_8));
    log.roll();
    try (Batch batch = log.batch()) {
      batch.append("debit".getBytes(UTF_8));
      batch.append(new byte[0]);
      batch.append("credit".getBytes(UTF_8));
      batch.commit();
    }
    savePosition(log, "billing", 103);
    savePosition(log, "deleted", 101);
  }

  private static void savePosition(EventLog log, String name, long number) {
    try (Tailer tailer = log.tailer(name)) {
      tailer.seek(number);
      tailer.savePosition();
    }
  }

  private static void trimAndDelete(Store store) {
    EventLog orders = EventLog.of(store, "orders");
    orders.dropBefore(101);
    orders.deletePosition("deleted");

    Heap scratch = Heap.of(store, "scratch");
    long ref = scratch.write(() -> filled(scratch, 600_000));
    try (Heap _ = scratch.view()) { // It alone holds a segment, which closing it empties.
      scratch.write(() -> scratch.fill(ref, 600_000, (byte) 1));
    }
    scratch.write(() -> scratch.putLong(ref, 2));
  }

  private static void moveOn(Store store) {
    Heap.delete(store, "scratch");
    Heap heap = Heap.of(store);
    Snapshots snapshots = Snapshots.of(heap);
    long small = heap.root("small");
    long large = heap.root("large");
    heap.putLong(small, 2);
    snapshots.create("nightly-2");
    Heap fork = snapshots.fork("nightly-2", "fork");
    fork.write(() -> fork.putLong(small, 20));
    heap.write(() -> heap.putLong(small, 99));
    snapshots.restore("nightly-2");
    heap.putLong(small, 3);
    snapshots.create("nightly-3"); // The rule deletes nightly-1.

    heap.write(() -> heap.putLong(large + 20 * PAGE, 19));
    heap.write(() -> heap.putLong(large + 20 * PAGE, 20)); // In place.
    heap.write(() -> heap.putLong(large + 30 * PAGE, 30));
    heap.write(() -> heap.fill(large + 30 * PAGE, PAGE, (byte) 0));
    heap.write(() -> heap.putLong(small, 4));

    EventLog orders = EventLog.of(store, "orders");
    orders.roll();
    orders.append(Format1.pattern(200_000)); // Too large for the journal to carry.
    orders.sync();
    try (Claim claim = orders.claim(64)) {
      claim.segment().set(ValueLayout.JAVA_BYTE, 0, (byte) '!');
      claim.commit(1);
    }
    savePosition(orders, "audit", 106);
  }

  private static void visits(Store store) {
    Heap heap = Heap.of(store, "visits");
    EventLog log = EventLog.of(store, "visits");
    try (var machine = StateMachine.open(heap, log, Format1::countVisit)) {
      machine.execute("/home".getBytes(UTF_8));
      Snapshots.of(heap).create("after one");
      machine.execute("/about".getBytes(UTF_8));
    }
    log.append("/home".getBytes(UTF_8)); // Left for the next opening to apply.
    log.sync();
  }

  /** Only an import renames. */
  private void importGuest(Store store) throws IOException {
    Path archive = work.resolve("guest.loamx");
    try (Store other = Store.open(work.resolve("guest.loam"))) {
      EventLog log = EventLog.of(other, "guest");
      log.append("hello".getBytes(UTF_8));
      log.sync();
      Export.of(other).writeTo(archive);
    }
    Import.of(archive).into(store);
  }

  private void archives(Store store) throws IOException {
    Export.of(store).since(work.resolve("full.loamx")).writeTo(work.resolve("increment.loamx"));
    Export.ofSnapshot(store, "main", "first").writeTo(work.resolve("snapshot.loamx"));
    Export.ofSnapshot(store, "main", "nightly-3")
        .sinceSnapshot("first")
        .writeTo(work.resolve("snapshot-increment.loamx"));
  }

  private void packStore(String name) throws IOException {
    Path folder = Files.createDirectories(result.resolve(name));
    pack("store.loam", folder);
    pack("second.loam", folder);
  }

  private void pack(String name, Path folder) throws IOException {
    Path packed = folder.resolve(name + ".gz");
    try (var out =
        new GZIPOutputStream(Files.newOutputStream(packed, StandardOpenOption.CREATE_NEW))) {
      Files.copy(work.resolve(name), out);
    }
  }
}
