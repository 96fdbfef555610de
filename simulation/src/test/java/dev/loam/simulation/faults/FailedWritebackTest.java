package dev.loam.simulation.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreFailedException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import java.nio.file.Path;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The volume under ext4 runs out of space for a while, so that writing into a hole fails late. */
@Tag("ci")
class FailedWritebackTest {
  private static final int PAGE_COUNT = 100;
  private static final int EVENT_BYTES = 5000;

  @TempDir Path folder;

  @BeforeEach
  void mount() {
    Shell.assume(
        folder,
        """
        mkdir pool disk
        mount -t tmpfs -o size=70m none pool
        fallocate -l 64m pool/image
        mkfs.ext4 -q -b4096 -E nodiscard,lazy_itable_init=0,lazy_journal_init=0 pool/image
        fallocate -l 64m pool/image
        mount -o loop pool/image disk
        """);
  }

  @AfterEach
  void unmount() {
    Shell.run(folder, "umount -l disk || :; umount -l pool || :");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whatWasAcknowledgedOutlastsThePageCache(boolean hasReader) {
    Path path = folder.resolve("disk/s");
    long ref;
    try (Store store = Store.open(path)) {
      Heap heap = Heap.of(store);
      ref = heap.write(() -> heap.allocate(PAGE_COUNT * 4096L));
      heap.write(() -> heap.putLong(ref, 1));
      EventLog.of(store).append(event(1));
    }
    Shell.run(folder, "sync -f disk; fstrim disk");
    int pageCount = 1;
    long eventCount = 1;
    try (Store store = Store.open(path)) {
      Heap heap = Heap.of(store);
      EventLog log = EventLog.of(store);
      heap.write(() -> heap.putLong(ref + 8, 1)); // The journal gets its slots while there is room.
      Shell.run(folder, "cat /dev/zero >pool/filler 2>/dev/null || :");
      for (; pageCount < PAGE_COUNT / 2; pageCount++) {
        stamp(heap, ref, pageCount);
        log.sync(log.append(event(eventCount + 1)));
        eventCount++;
      }
      store.compact();
      throw new AssertionError("No write reached the volume.");
    } catch (StoreFailedException expected) {
      assertThat(pageCount).isGreaterThan(1);
    }
    Shell.run(folder, "rm pool/filler");
    try (Store reader =
        hasReader ? Store.open(path, StoreOptions.defaults().withReadOnly(true)) : null) {
      if (hasReader) { // Its mappings keep the pages in the cache.
        assertWhole(reader, ref, pageCount, eventCount);
        Heap.of(reader).close();
      }
      try (Store store = Store.open(path)) {
        for (; pageCount < PAGE_COUNT; pageCount++) {
          stamp(Heap.of(store), ref, pageCount);
          eventCount = EventLog.of(store).append(event(EventLog.of(store).lastNumber() + 1));
        }
      }
    }
    Shell.run(folder, "umount disk; mount -o loop pool/image disk");
    try (Store store = Store.open(path)) {
      assertWhole(store, ref, pageCount, eventCount);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  private static void stamp(Heap heap, long ref, int page) {
    heap.write(() -> heap.putLong(ref + page * 4096L, page + 1));
  }

  private static byte[] event(long number) {
    var event = new byte[EVENT_BYTES];
    new SplittableRandom(number).nextBytes(event);
    return event;
  }

  private static void assertWhole(Store store, long ref, int pageCount, long eventCount) {
    for (int page = 0; page < pageCount; page++) {
      assertThat(Heap.of(store).getLong(ref + page * 4096L)).isEqualTo(page + 1);
    }
    for (long number = 1; number <= eventCount; number++) {
      assertThat(EventLog.of(store).read(number)).isEqualTo(event(number));
    }
  }
}
