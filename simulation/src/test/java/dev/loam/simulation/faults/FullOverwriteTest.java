package dev.loam.simulation.faults;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** A full disk on which even an overwrite needs space. */
@Tag("ci")
@ParameterizedClass
@EnumSource(FullOverwriteTest.Cause.class)
class FullOverwriteTest {
  private static final int HEAP_BYTES = 4 << 20;
  private static final int STRIDE_BYTES = 40_960;

  enum Cause {
    XFS_REFLINK(SmallDisk.Type.XFS, "cp --reflink=always s backup"),
    BTRFS_SNAPSHOT(SmallDisk.Type.BTRFS, "btrfs -q subvolume snapshot . backup"),
    BTRFS_COPY_ON_WRITE(SmallDisk.Type.BTRFS, "cat s >copy; mv copy s"),
    SPARSE_COPY(SmallDisk.Type.EXT4, "cp --sparse=always s copy; mv copy s");

    final SmallDisk.Type type;
    final String script;

    Cause(SmallDisk.Type type, String script) {
      this.type = type;
      this.script = script;
    }
  }

  @Parameter Cause cause;
  @TempDir Path folder;
  @AutoClose private SmallDisk disk;
  private final List<byte[]> events = new ArrayList<>();
  private long stamp = 1;

  @BeforeEach
  void makeStore() throws IOException {
    disk = new SmallDisk(cause.type, folder);
    try (Store store = open(CopyMode.LAZY)) {
      for (String name : List.of("main", "old")) {
        Heap heap = Heap.of(store, name);
        heap.setRoot("r", heap.allocate(HEAP_BYTES));
        heap.fill(heap.root("r"), HEAP_BYTES, (byte) 1);
        stampAll(heap, stamp);
        heap.commit();
      }
      append(EventLog.of(store), false);
    }
    disk.run(cause.script);
  }

  @Test
  void changesSucceedOrAreRefusedAndDeletingStillWorks() throws IOException {
    try (Store store = open(CopyMode.LAZY)) {
      Heap heap = Heap.of(store);
      EventLog log = EventLog.of(store);
      disk.fill();
      for (int round = 0; round < 40; round++) {
        boolean claims = round % 2 == 0;
        unlessFull(() -> stamp = heap.write(() -> stampAll(heap, stamp + 1)));
        unlessFull(() -> append(log, claims));
        unlessFull(log::sync);
      }
      disk.unfill();
      stamp = heap.write(() -> stampAll(heap, stamp + 1));
      log.sync();
      disk.fill();
    }
    try (Store store = Store.open(disk.resolve("s"), StoreOptions.defaults().withReadOnly(true))) {
      assertWhole(store);
    }
    disk.fill();
    try (Store store = open(CopyMode.LAZY)) {
      assertThat(Heap.delete(store, "old")).isTrue();
      assertWhole(store);
    }
    disk.unfill();
    try (Store store = open(CopyMode.LAZY)) {
      assertThat(Heap.names(store)).containsExactly("main");
      assertWhole(store);
    }
  }

  /** The file system cleans the mapped pages, and a copy shares them, between two stores. */
  @Test
  void aStoreThroughASharedMappingNeverFailsUnnoticed() throws IOException {
    try (Store store = open(CopyMode.IMMEDIATE)) {
      Heap heap = Heap.of(store);
      EventLog log = EventLog.of(store);
      MemorySegment raw = heap.segment(heap.root("r"));
      stampAll(raw, 2);
      try (Claim claim = log.claim(100)) {
        disk.run(
            "sync -f .; cp --reflink=always s again 2>/dev/null || btrfs -q subvolume snapshot . later || :");
        disk.fill();
        stampAll(raw, 3);
        byte[] event = event();
        claim.segment().copyFrom(MemorySegment.ofArray(event));
        unlessFull(
            () -> {
              claim.commit();
              events.add(event);
            });
      }
      disk.unfill();
      heap.commit();
      stamp = 3;
      append(log, true);
    }
    try (Store store = open(CopyMode.LAZY)) {
      assertWhole(store);
    }
  }

  private Store open(CopyMode mode) {
    return Store.open(disk.resolve("s"), StoreOptions.defaults().withCopyMode(mode));
  }

  private byte[] event() {
    var event = new byte[100];
    new SplittableRandom(events.size()).nextBytes(event);
    return event;
  }

  private void append(EventLog log, boolean claims) {
    byte[] event = event();
    if (claims) {
      try (Claim claim = log.claim(event.length)) {
        claim.segment().copyFrom(MemorySegment.ofArray(event));
        claim.commit();
      }
    } else {
      log.append(event);
    }
    events.add(event);
  }

  private static long stampAll(Heap heap, long value) {
    for (long at = 0; at < HEAP_BYTES - 8; at += STRIDE_BYTES) {
      heap.putLong(heap.root("r") + at, value);
    }
    return value;
  }

  private static void stampAll(MemorySegment raw, long value) {
    for (long at = 0; at < HEAP_BYTES - 8; at += STRIDE_BYTES) {
      raw.set(JAVA_LONG, at, value);
    }
  }

  private static void unlessFull(Runnable change) {
    try {
      change.run();
    } catch (StoreFullException refused) {
      assertThat(refused).hasMessageContaining("Free space");
    }
  }

  private void assertWhole(Store store) {
    Heap heap = Heap.of(store);
    for (long at = 0; at < HEAP_BYTES - 8; at += STRIDE_BYTES) {
      assertThat(heap.getLong(heap.root("r") + at)).isEqualTo(stamp);
    }
    var found = new ArrayList<byte[]>();
    EventLog.of(store).replay(1, (_, event) -> found.add(event.toArray(JAVA_BYTE)));
    assertThat(found).containsExactlyElementsOf(events);
    assertThat(store.check().problems()).isEmpty();
  }
}
