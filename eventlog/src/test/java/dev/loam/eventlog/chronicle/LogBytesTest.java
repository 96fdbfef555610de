package dev.loam.eventlog.chronicle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.eventlog.LogFixture;
import java.nio.BufferOverflowException;
import java.util.ArrayList;
import net.openhft.chronicle.bytes.Bytes;
import net.openhft.chronicle.bytes.BytesIn;
import net.openhft.chronicle.bytes.BytesMarshallable;
import org.junit.jupiter.api.Test;

class LogBytesTest extends LogFixture {
  static final class Order implements BytesMarshallable {
    String item;
    long quantity;
  }

  @Test
  void aMarshallableComesBackAfterReopening() {
    var order = new Order();
    order.item = "crème";
    order.quantity = 12;
    new LogBytes(log).append(256, order);
    reopen();
    assertThat(new LogBytes(log).read(1, new Order())).usingRecursiveComparison().isEqualTo(order);
  }

  @Test
  void eventsOfAnySizeAreWrittenAndReadInPlace() {
    var appender = new LogBytes(log);
    var addresses = new ArrayList<Long>();
    appender.append(
        64,
        out -> {
          addresses.add(out.addressForWrite(0));
          out.append("short");
        });
    appender.append(0, _ -> {});
    appender.append(Bytes.from("x" + "long".repeat(99)).readSkip(1));

    var seen = new ArrayList<String>();
    log.replayRaw(1, 1, LogBytes.handler((_, event) -> addresses.add(event.addressForRead(0))));
    log.replayRaw(1, 3, LogBytes.handler((_, event) -> seen.add(event.toString())));
    assertThat(seen).containsExactly("short", "", "long".repeat(99)).isEqualTo(contents(log));
    assertThat(addresses.get(1)).isEqualTo(addresses.get(0));
  }

  @Test
  void aViewReachesNothingPastItsEventOrItsCallback() {
    var appender = new LogBytes(log);
    assertThatThrownBy(() -> appender.append(4, out -> out.writeLong(1)))
        .isInstanceOf(BufferOverflowException.class);
    assertThatThrownBy(() -> appender.append(4, out -> out.writeUtf8("too long")))
        .isInstanceOf(BufferOverflowException.class);
    assertThat(log.append(bytes("a"))).isEqualTo(1);
    var kept = new ArrayList<BytesIn<?>>();
    log.replayRaw(1, 1, LogBytes.handler((_, event) -> kept.add(event)));
    assertThat(kept.getFirst().readRemaining()).isZero();
  }
}
