package dev.loam.snapshot.archive;

import static dev.loam.snapshot.Fixtures.assertSound;
import static dev.loam.snapshot.Fixtures.bytesOf;
import static dev.loam.snapshot.Fixtures.namesOf;
import static dev.loam.snapshot.Fixtures.noise;
import static dev.loam.snapshot.Fixtures.put;
import static dev.loam.snapshot.Fixtures.read;
import static dev.loam.snapshot.Fixtures.stateOf;
import static dev.loam.snapshot.Fixtures.textOf;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.machine.StateMachine;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SalvageTest {
  private static final byte[] BIG = noise(2 << 20, 1);
  private static final int EVENT_BYTES = 10_000;

  @TempDir Path folder;
  private Path damaged;
  private Path rescued;
  private long bigRef;
  private Map<String, Object> whole;

  @BeforeEach
  void fillStore() {
    damaged = folder.resolve("damaged.loam");
    rescued = folder.resolve("rescued.loam");
    try (Store store = openCheckpointingOften()) {
      Heap heap = Heap.of(store);
      put(heap, "text", "early");
      Snapshots.of(heap).create("early");
      put(heap, "big", BIG);
      Snapshots.of(heap).create("late");
      Snapshots.of(heap).setRetention(Retention.keepLast(9));
      bigRef = heap.root("big");
      for (int number = 1; number <= 30; number++) {
        EventLog.of(store).append(noise(EVENT_BYTES, 100 + number));
      }
      EventLog.of(store).sync();
      whole = stateOf(store);
    }
  }

  private Store openCheckpointingOften() {
    return Store.open(damaged, StoreOptions.defaults().withCheckpointIntervalBytes(16 << 10));
  }

  /** Flips a bit wherever the file holds this part of a value. */
  private void damage(byte[] value, int offset) throws IOException {
    byte[] file = Files.readAllBytes(damaged);
    String text = new String(file, ISO_8859_1);
    String needle = new String(value, offset, 24, ISO_8859_1);
    assertThat(text.contains(needle)).isTrue();
    for (int at = text.indexOf(needle); at >= 0; at = text.indexOf(needle, at + 1)) {
      file[at] ^= 1;
    }
    Files.write(damaged, file);
  }

  @Test
  void aSoundStoreIsCopiedWhole() throws IOException {
    Salvage salvage = Salvage.copy(damaged, rescued);
    assertThat(salvage.losses()).isEmpty();
    assertThat(salvage.saved()).hasSize(4);
    try (Store store = Store.open(rescued)) {
      assertThat(stateOf(store)).isEqualTo(whole);
      assertThat(Snapshots.all(store).getLast().exclusiveBytes()).isLessThan(BIG.length / 20);
      assertSound(store);
    }
    assertThatThrownBy(() -> Salvage.copy(rescued, damaged)).hasMessageContaining("exists already");
  }

  @Test
  void whatLostAPageLosesItsName() throws IOException {
    int offset = 1 << 20;
    damage(BIG, offset);
    byte[] before = Files.readAllBytes(damaged);
    try (Store store = read(damaged)) {
      assertThat(store.check().problems()).anyMatch(p -> p.contains("snapshot \"late\" of heap"));
      assertThatThrownBy(() -> Export.of(store).writeTo(OutputStream.nullOutputStream()))
          .isInstanceOf(StoreCorruptException.class);
    }

    Salvage salvage = Salvage.copy(damaged, rescued);
    long page = bigRef + offset;
    assertThat(salvage.losses())
        .hasSize(2)
        .allMatch(loss -> loss.contains("lost bytes %d to %d.".formatted(page, page + 4095)));
    assertThat(salvage.saved())
        .containsExactly("snapshot \"early\" of heap \"main\"", "log \"default\"");
    assertThat(Arrays.equals(Files.readAllBytes(damaged), before)).isTrue();
    try (Store store = Store.open(rescued)) {
      assertThat(Heap.names(store)).isEmpty();
      Snapshots snapshots = Snapshots.of(store, "main");
      assertThat(namesOf(snapshots.list()))
          .containsExactly("early", "late.damaged", "heap.damaged");
      byte[] rest = BIG.clone();
      Arrays.fill(rest, offset, offset + 4096, (byte) 0);
      try (Heap remains = snapshots.open("heap.damaged")) {
        assertThat(Arrays.mismatch(bytesOf(remains, "big"), rest)).isEqualTo(-1);
      }
      assertThatThrownBy(() -> snapshots.restore("heap.damaged"))
          .isInstanceOf(StoreException.class)
          .hasMessageContaining("lacks pages");
      snapshots.restore("early");
      assertThat(textOf(Heap.of(store), "text")).isEqualTo("early");
      assertSound(store);
    }
  }

  @Test
  void aLogIsSplitAroundItsLostEvents() throws IOException {
    damage(noise(EVENT_BYTES, 110), EVENT_BYTES / 2);
    Salvage salvage = Salvage.copy(damaged, rescued);
    assertThat(salvage.losses())
        .containsExactly(
            "The log \"default\" lost event 10. Log \"default\" has events 1 to 9."
                + " Log \"default.from-11\" has events 11 to 30.");
    try (Store store = Store.open(rescued)) {
      assertThat(EventLog.of(store).lastNumber()).isEqualTo(9);
      assertThat(EventLog.of(store).read(9)).isEqualTo(noise(EVENT_BYTES, 109));
      assertThat(EventLog.of(store, "default.from-11").read(30)).isEqualTo(noise(EVENT_BYTES, 130));
      assertSound(store);
    }
  }

  @Test
  void aStateMachineGoesOnIfItsHeapIsPastTheLoss() throws IOException {
    try (Store store = openCheckpointingOften()) {
      StateMachine.open(Heap.of(store), EventLog.of(store), (_, _) -> {}).close();
    }
    damage(noise(EVENT_BYTES, 110), EVENT_BYTES / 2);
    assertThat(Salvage.copy(damaged, rescued).isComplete()).isFalse();
    try (Store store = Store.open(rescued)) {
      var machine = StateMachine.open(Heap.of(store), EventLog.of(store), (_, _) -> {});
      assertThat(machine.execute(new byte[1])).isEqualTo(31);
      assertThat(EventLog.of(store, "default.from-1").lastNumber()).isEqualTo(9);
      assertSound(store);
    }
  }

  @Test
  void aStoreThatIsCutShortKeepsNoPartialHeap() throws IOException {
    byte[] file = Files.readAllBytes(damaged);
    int cut =
        new String(file, ISO_8859_1).lastIndexOf(new String(BIG, BIG.length - 24, 24, ISO_8859_1));
    Files.write(damaged, Arrays.copyOf(file, cut));
    assertThat(Salvage.copy(damaged, rescued).losses()).isNotEmpty();
    try (Store store = Store.open(rescued)) {
      assertThat(Heap.viewOf(store, "main").root("big")).isEqualTo(Heap.NULL);
      assertSound(store);
    }
  }
}
