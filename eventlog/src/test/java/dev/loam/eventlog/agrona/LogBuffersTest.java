package dev.loam.eventlog.agrona;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;

import dev.loam.eventlog.LogFixture;
import java.util.ArrayList;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

class LogBuffersTest extends LogFixture {
  @Test
  void eventsAreWrittenAndReadInPlace() {
    var buffers = new LogBuffers(log);
    var addresses = new ArrayList<Long>();
    buffers.append(
        64,
        room -> {
          addresses.add(room.addressOffset());
          return room.putStringWithoutLengthAscii(0, "encoded");
        });
    assertThat(buffers.append(new UnsafeBuffer(bytes("xcopiedx")), 1, 6)).isEqualTo(2);
    buffers.append(0, _ -> 0);

    var seen = new ArrayList<String>();
    var handler =
        LogBuffers.handler(
            (_, event) -> {
              addresses.add(event.addressOffset());
              seen.add(event.getStringWithoutLengthAscii(0, event.capacity()));
            });
    log.replayRaw(1, 3, handler);
    assertThat(seen).containsExactly("encoded", "copied", "");
    assertThat(addresses.get(1)).isEqualTo(addresses.get(0));
  }

  @Test
  void aBufferReachesNothingPastItsEventOrItsCallback() {
    var buffers = new LogBuffers(log);
    var kept = new ArrayList<DirectBuffer>();
    assertThatIndexOutOfBoundsException()
        .isThrownBy(
            () ->
                buffers.append(
                    4,
                    room -> {
                      kept.add(room);
                      return room.putStringWithoutLengthAscii(0, "too long");
                    }));
    assertThat(log.append(bytes("a"))).isEqualTo(1);
    log.replayRaw(1, 1, LogBuffers.handler((_, event) -> kept.add(event)));
    assertThat(kept).extracting(DirectBuffer::capacity).containsExactly(0, 0);
  }
}
