package dev.loam.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.Default;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.events.TypedLog;
import java.util.List;
import org.junit.jupiter.api.Test;

class TypedEventsTest extends ReplicationFixture {
  record Old(int number) {}

  record New(@Default("none") String note, long number) {}

  @Test
  void aStandbyLearnsOfAShapeWhereverItStartsToRead() throws Exception {
    Store primary = store("primary");
    EventLog log = EventLog.of(primary);
    log.sync(TypedLog.of(log, Codecs.record(Old.class)).append(new Old(1)));
    Store restored = fromArchiveOf(primary, "restored");
    TypedLog.of(log, Codecs.record(Old.class)).append(new Old(2));
    var large = new New("n".repeat(1 << 20), 3);
    log.sync(TypedLog.of(log, Codecs.record(New.class)).append(large));
    shipOnce(log);

    for (Store standby : List.of(restored, store("empty"))) {
      var typed = TypedLog.of(standby, Codecs.record(New.class));
      assertThat(follow(EventLog.of(standby)).catchUp()).isEqualTo(3);
      assertThat(List.of(typed.read(1), typed.read(2), typed.read(3)))
          .containsExactly(new New("none", 1), new New("none", 2), large);
    }
  }
}
