package dev.loam.snapshot.archive;

import static dev.loam.snapshot.Fixtures.assertSound;
import static dev.loam.snapshot.Fixtures.contentOf;
import static dev.loam.snapshot.Fixtures.noise;
import static dev.loam.snapshot.Fixtures.open;
import static dev.loam.snapshot.Fixtures.put;
import static dev.loam.snapshot.Fixtures.read;
import static dev.loam.snapshot.Fixtures.stateOf;
import static dev.loam.snapshot.Fixtures.textOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFormatException;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshots;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(CopyMode.class)
class ArchiveTest {
  private static final int BIG = 1_500_000;

  @Parameter CopyMode mode;
  @TempDir Path folder;
  private Store source;
  private Store copy;
  private Heap heap;
  private EventLog log;
  private Snapshots snapshots;

  @BeforeEach
  void fillSource() {
    source = open(folder.resolve("source.loam"), mode);
    copy = open(folder.resolve("copy.loam"), mode);
    heap = Heap.of(source);
    snapshots = Snapshots.of(heap);
    log = EventLog.of(source);
    put(heap, "big", noise(BIG, 1));
    put(heap, "text", "one");
    heap.commit();
    append(3);
  }

  @AfterEach
  void checkAndClose() {
    try (Store first = source;
        Store second = copy) {
      assertSound(first);
      assertSound(second);
    }
  }

  private void append(int count) {
    for (int i = 0; i < count; i++) {
      log.append(noise(100, log.lastNumber()));
    }
    log.sync();
  }

  private static byte[] bytes(Export export) throws IOException {
    var out = new ByteArrayOutputStream();
    assertThat(export.writeTo(out).sizeBytes()).isEqualTo(out.size());
    return out.toByteArray();
  }

  private byte[] since(byte[] base) throws IOException {
    return bytes(Export.of(source).since(new ByteArrayInputStream(base), "base"));
  }

  private static Import importOf(byte[] archive) {
    return Import.of(new ByteArrayInputStream(archive), "the archive");
  }

  private void assertRefused(byte[] archive, Class<?> type, String message) {
    Map<String, Object> before = stateOf(copy);
    long dataBlocks = copy.check().dataBlocks();
    assertThatThrownBy(() -> importOf(archive).into(copy))
        .isExactlyInstanceOf(type)
        .hasMessageContaining(message);
    assertThat(stateOf(copy)).isEqualTo(before);
    assertThat(copy.check().dataBlocks()).isEqualTo(dataBlocks);
  }

  @Test
  void aWholeStoreComesBackWithItsSharing() throws IOException {
    for (String name : List.of("a", "../../b", "/etc/c\uD800")) {
      put(heap, "text", name);
      snapshots.create(name);
    }
    Heap fork = snapshots.fork("a", "../fork");
    fork.write(() -> put(fork, "text", "forked"));
    snapshots.setRetention(Retention.keepLast(5).withPrefix("é"));
    try (Tailer tailer = log.tailer("reader")) {
      tailer.seek(3);
      tailer.savePosition();
    }
    put(heap, "uncommitted", "left out");

    byte[] archive = bytes(Export.of(source));
    Heap openInCopy = Heap.of(copy);
    importOf(archive).into(copy);
    assertThat(stateOf(copy)).isEqualTo(stateOf(source));
    assertThat(openInCopy.roots()).containsOnlyKeys("big", "text");
    assertThat(archive.length).isLessThan(BIG * 12 / 10);
    assertThat(copy.check().dataBlocks()).isLessThan(source.check().dataBlocks() + 100);
    assertThat(folder.toFile().list()).containsOnly("source.loam", "copy.loam");
  }

  @Test
  void anArchiveShowsOneInstantOfAStoreInUse() throws IOException {
    try (Store reader = read(source.path())) {
      for (Store store : List.of(source, reader)) {
        Map<String, Object> before = stateOf(source);
        var frames = new AtomicInteger();
        byte[] archive =
            bytes(
                Export.of(store)
                    .withProgress(
                        (done, _) -> {
                          if (frames.incrementAndGet() == 3) {
                            heap.write(() -> heap.putBytes(heap.root("big"), noise(BIG, done)));
                            append(1);
                            log.roll();
                            log.dropBefore(log.lastNumber() + 1);
                            source.compact();
                          }
                        }));
        Path path = folder.resolve("copy-" + store.isReadOnly());
        importOf(archive).into(path);
        try (Store imported = read(path)) {
          assertThat(stateOf(imported)).isEqualTo(before).isNotEqualTo(stateOf(source));
        }
        append(1);
      }
    }
  }

  @Test
  void incrementsAreSmallAndFollowEveryKindOfChange() throws IOException {
    snapshots.create("old");
    snapshots.fork("old", "doomed");
    EventLog.of(source, "doomed").append(new byte[1]);
    byte[] full = bytes(Export.of(source));
    importOf(full).into(copy);

    heap.write(() -> heap.fill(heap.root("big") + 50_000, 10_000, (byte) 0));
    append(2);
    byte[] first = since(full);
    importOf(first).into(copy);
    assertThat(first.length).isLessThan(BIG / 20);

    put(heap, "text", "two");
    snapshots.create("new");
    snapshots.setRetention(Retention.keepLast(2));
    Heap.delete(source, "doomed");
    EventLog.delete(source, "doomed");
    byte[] second = since(first);
    importOf(second).into(copy);
    assertThat(second.length).isLessThan(BIG / 20);
    assertThat(stateOf(copy)).isEqualTo(stateOf(source));

    snapshots.removeRetention();
    snapshots.restore("old");
    snapshots.delete("old");
    snapshots.create("old");
    append(2);
    log.roll();
    log.dropBefore(log.lastNumber() + 1);
    importOf(since(second)).into(copy);
    assertThat(stateOf(copy)).isEqualTo(stateOf(source));
  }

  @Test
  void anIncrementOnTheWrongBaseChangesNothing() throws IOException {
    byte[] full = bytes(Export.of(source));
    heap.write(() -> put(heap, "text", "two"));
    byte[] first = since(full);
    append(1);
    byte[] second = since(first);

    assertRefused(first, StoreException.class, "heap \"main\" is missing");
    importOf(full).into(copy);
    assertRefused(second, StoreException.class, "heap \"main\" has other content");
    put(Heap.of(copy), "uncommitted", "x");
    assertRefused(first, StoreException.class, "is being changed");
    Heap.of(copy).rollback();
    importOf(first).into(copy);
    assertRefused(first, StoreException.class, "has other content");
    importOf(second).into(copy);
    assertRefused(second, StoreException.class, "ends at event 4, not 3");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> bytes(Export.of(copy).since(new ByteArrayInputStream(full), "base")));
  }

  @Test
  void aFullArchiveReplacesNothing() throws IOException {
    byte[] full = bytes(Export.of(source));
    EventLog.of(copy).append(new byte[1]);
    EventLog.of(copy).sync();
    assertRefused(full, StoreException.class, "log \"default\" exists already");
    Heap own = Heap.of(copy);
    own.write(() -> put(own, "mine", "x"));
    assertRefused(full, StoreException.class, "heap \"main\" exists already");

    snapshots.setRetention(Retention.keepLast(1));
    Heap.delete(source, "main");
    assertRefused(bytes(Export.of(source)), StoreException.class, "heap \"main\" exists already");
  }

  @Test
  void oneSnapshotTravelsInFullOrAsAnIncrement() throws IOException {
    snapshots.create("a");
    put(heap, "text", "two");
    snapshots.create("b");
    byte[] increment = bytes(Export.ofSnapshot(source, "main", "b").sinceSnapshot("a"));
    assertThat(increment.length).isLessThan(BIG / 20);

    Snapshots copies = Snapshots.of(copy, "main");
    copies.create("a");
    assertRefused(increment, StoreException.class, "is missing or different");
    copies.delete("a");
    importOf(bytes(Export.ofSnapshot(source, "main", "a"))).into(copy);
    importOf(increment).into(copy);
    assertThat(copies.list()).isEqualTo(snapshots.list());
    assertThat(textOf(Heap.of(copy), "text")).isEqualTo("one");
    copies.restore("b");
    assertThat(contentOf(Heap.of(copy))).isEqualTo(contentOf(heap));
    assertThat(EventLog.names(copy)).isEmpty();
  }

  @Test
  void aCutOrDamagedArchiveChangesNothing() throws IOException {
    byte[] full = bytes(Export.of(source));
    for (int length : new int[] {5, 30, BIG / 2, full.length - 200, full.length - 1}) {
      assertRefused(Arrays.copyOf(full, length), StoreCorruptException.class, "is cut short");
    }
    for (int offset : new int[] {30, BIG / 2, full.length - 200, full.length - 1}) {
      byte[] damaged = full.clone();
      damaged[offset] ^= 1;
      assertRefused(damaged, StoreCorruptException.class, "a checksum does not match");
    }
    assertRefused(Arrays.copyOf(full, full.length + 1), StoreCorruptException.class, "follows");
    assertRefused(noise(100, 1), StoreFormatException.class, "not a Loam archive");
    byte[] newer = full.clone();
    newer[Frames.MAGIC.length + 3] = 2;
    assertRefused(newer, StoreFormatException.class, "format 2");

    assertThatThrownBy(() -> importOf(Arrays.copyOf(full, BIG)).into(folder.resolve("new.loam")))
        .isInstanceOf(StoreCorruptException.class);
    assertThat(folder.toFile().list()).containsOnly("source.loam", "copy.loam");
  }

  @Test
  void aFileIsItsOwnersAloneAndReplacesNothing() throws IOException {
    Path file = folder.resolve("archive");
    Thread.currentThread().interrupt();
    Export.of(source).writeTo(file);
    assertThat(Thread.interrupted()).isTrue();
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
    assertThatThrownBy(() -> Export.of(source).writeTo(copy.path()))
        .isInstanceOf(FileAlreadyExistsException.class);
    Import.of(file).into(copy);
    assertThat(stateOf(copy)).isEqualTo(stateOf(source));
  }
}
