package dev.loam.cli.inspect;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.SampleStore;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class InfoCommandTest {
  @TempDir Path folder;

  private static JsonObject first(JsonObject info, String list) {
    return info.getAsJsonArray(list).get(0).getAsJsonObject();
  }

  @Test
  void textHasARowForEachHeapLogAndDevice() {
    Path path = SampleStore.createIn(folder);
    try (Store store = Store.open(path)) {
      EventLog.of(store, "\033[2J");
    }
    assertThat(Cli.run("info", path).succeeds().out().replaceAll(" +", " "))
        .contains("Store " + path, " 3.0 MiB 101 1 0\n", "default 48 B 2 1 to 3\n")
        .contains("\\u001b[2J 0 B 1 none yet\n", " file primary, active ")
        .doesNotContain("\033");
  }

  @Test
  void jsonShowsOnlyWhatAWriterHasMadeDurable() {
    Path path = SampleStore.createIn(folder);
    try (Store store = Store.open(path)) {
      Heap heap = Heap.of(store);
      heap.setLastEvent(2);
      Snapshots.of(heap).create("first");
      heap.setRoot("uncommitted", heap.allocate(8));
      EventLog.of(store).append(new byte[1]);

      JsonObject info = Cli.run("info", "--json", path).succeeds().json().getAsJsonObject();

      assertThat(info.get("id").getAsString()).isEqualTo(store.id().toString());
      assertThat(first(info, "heaps").get("roots")).hasToString("[\"large\"]");
      assertThat(first(info, "heaps").get("liveBytes").getAsLong())
          .isEqualTo(SampleStore.LARGE_BYTES + 100 * 32);
      assertThat(first(info, "snapshots").get("name").getAsString()).isEqualTo("first");
      assertThat(first(info, "snapshots").get("lastEvent").getAsLong()).isEqualTo(2);
      assertThat(first(info, "logs").get("lastNumber").getAsLong()).isEqualTo(3);
      assertThat(first(info, "logs").getAsJsonArray("epochs")).hasSize(2);
      assertThat(first(info, "devices").get("kind").getAsString()).isEqualTo("file");
      assertThat(store.check().problems()).isEmpty();
    }
  }

  @Test
  void namesTheEventsThatAMachinePassedOver() {
    Path path = folder.resolve("machine.loam");
    List<Long> skipped = LongStream.rangeClosed(2, 13).boxed().toList();
    try (Store store = Store.open(path)) {
      for (int i = 0; i < 20; i++) {
        EventLog.of(store).append(new byte[1]);
      }
      var options = MachineOptions.defaults().withSkippedEvents(skipped);
      StateMachine.open(Heap.of(store), EventLog.of(store), (_, _) -> {}, options);
    }
    assertThat(Cli.run("info", path).succeeds().out())
        .contains("\"main\" has passed over 12 events: 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 and more.");
    JsonObject info = Cli.run("info", "--json", path).succeeds().json().getAsJsonObject();
    assertThat(first(info, "heaps").get("passedOver")).hasToString("[2,3,4,5,6,7,8,9,10,11,12,13]");
  }

  @Test
  void aHeapAtAFixedAddressNeedNotBeMappedThere() {
    Path path = folder.resolve("fixed.loam");
    try (Store store = Store.open(path)) {
      Heap heap = Heap.at(store, "native", 1L << 45);
      heap.write(() -> heap.allocate(8));
      assertThat(Cli.run("info", path).succeeds().out()).contains("native");
      assertThat(store.check().problems()).isEmpty();
    }
  }
}
