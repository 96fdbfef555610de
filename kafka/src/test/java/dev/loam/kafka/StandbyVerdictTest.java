package dev.loam.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapList;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.EventFailedException;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A standby passes over what its primary may, and nothing that the primary acknowledged. */
class StandbyVerdictTest extends ReplicationFixture {
  @Test
  void aStandbyStopsAtAnEventThatThePrimaryAcknowledged() throws Exception {
    StateMachine primary = open(store("primary"), false, "junk");
    primary.execute("first".getBytes(UTF_8));
    append(primary.log(), "junk");
    primary.execute("second".getBytes(UTF_8));
    append(primary.log(), "junk");
    shipOnce(EventLog.of(store("primary", StoreOptions.defaults().withReadOnly(true))));

    try (Store copy = Store.open(folder.resolve("standby"));
        Follower follower = Follower.start(EventLog.of(copy), topic)) {
      assertThat(follower.catchUp()).isEqualTo(4);
    }
    Store reopened = store("standby");
    assertThatThrownBy(() -> open(reopened, true, "junk", "second"))
        .isInstanceOf(EventFailedException.class)
        .hasMessageContainingAll("event 3 ", "acknowledged");

    StateMachine standby = open(reopened, true, "junk");
    primary.catchUp();
    assertThat(standby.passedOver()).containsExactly(2L, 4L).isEqualTo(primary.passedOver());
    assertThat(textsOf(standby)).containsExactly("first", "second").isEqualTo(textsOf(primary));
  }

  private static StateMachine open(Store store, boolean isStandby, String... refused) {
    return StateMachine.open(
        Heap.of(store),
        EventLog.of(store),
        (heap, event) -> {
          String text = new String(event.bytes(), UTF_8);
          HeapList.of(heap, "texts", Codecs.STRING).add(text);
          if (List.of(refused).contains(text)) {
            throw new IllegalArgumentException(text);
          }
        },
        MachineOptions.defaults().withStandby(isStandby).withFailureListener(_ -> {}));
  }

  private static List<String> textsOf(StateMachine machine) {
    return machine.read(heap -> List.copyOf(HeapList.of(heap, "texts", Codecs.STRING)));
  }
}
