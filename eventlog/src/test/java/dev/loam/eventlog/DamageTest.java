package dev.loam.eventlog;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.StoreFormatException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Tape;
import dev.loam.eventlog.spi.LogCapture;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class DamageTest extends LogFixture {
  private static final int EVENT_BYTES = 1000;
  private static final int EVENT_COUNT = 1500;

  @BeforeEach
  void fill() {
    expectsDamage = true;
    for (int number = 1; number <= EVENT_COUNT; number++) {
      log.append(noise(number, EVENT_BYTES));
    }
    log.sync();
  }

  @Test
  void aDamagedPageNamesItsEventsAndCanBePassedOver() throws IOException {
    flip(noise(11, EVENT_BYTES)); // Page 2 holds bytes 8,192 to 12,287: events 9 to 13.
    assertThat(salvage()).containsExactly("9-13");
    assertThat(log.read(8)).isEqualTo(noise(8, EVENT_BYTES));
    assertThatThrownBy(() -> log.read(12))
        .hasMessageContaining("app.loam")
        .hasMessageContaining("events 9 to 13 of log \"default\"");
    assertThat(store.check().problems()).singleElement().asString().contains("events 9 to 13");
    try (LogCapture capture = LogCapture.all(store).getFirst()) {
      assertThatThrownBy(() -> capture.writeTo(OutputStream.nullOutputStream(), 1))
          .isInstanceOf(EventsDamagedException.class)
          .hasMessageContaining("events 9 to 13");
    }
  }

  @Test
  void aDamagedIndexPageAlsoTakesTheEventThatStartsByIt() throws IOException {
    flip(entries(599)); // Page 1 ends events 513 to 1,024.
    assertThat(salvage()).containsExactly("513-1025");
    assertThat(store.check().problems()).singleElement().asString().contains("events 513 to 1025");
  }

  @Test
  void newEventsKeepClearOfADamagedLastPage() throws IOException {
    flip(noise(EVENT_COUNT, EVENT_BYTES), EVENT_BYTES - 1);
    log.append(noise(EVENT_COUNT + 1, EVENT_BYTES));
    reopen();
    assertThat(salvage()).containsExactly("1500-1500");
    assertThat(log.dropBefore(EVENT_COUNT + 1)).isEqualTo(1);
    expectsDamage = false;
  }

  @Test
  void anIndexThatMakesNoSenseIsCaughtThoughItsChecksumHolds() {
    reopen();
    Engine engine = Stores.engineOf(store);
    var index = engine.list("log index").getFirst();
    byte[] forged =
        ByteBuffer.allocate(16).order(LITTLE_ENDIAN).putLong(Long.MAX_VALUE).putLong(8).array();
    try (Tape tape = engine.openTape(index.name(), 1 << 20)) {
      long end = index.sizeBytes() + forged.length;
      tape.reserve(end);
      tape.memory().asSlice(index.sizeBytes()).copyFrom(MemorySegment.ofArray(forged));
      engine.transact(transaction -> transaction.extend(tape, end));
    }
    reopen();
    assertThat(salvage()).containsExactly("1501-1501", "1502-1502");
    assertThat(store.check().problems()).singleElement().asString().contains("event 1501");
  }

  @Test
  void aMissingOrStrayTapeIsReported() {
    Engine engine = Stores.engineOf(store);
    engine.transact(transaction -> transaction.delete(engine.list("log index").getFirst().name()));
    assertThat(store.check().problems())
        .singleElement()
        .asString()
        .contains("epoch from event 1 is missing");
    engine.transact(transaction -> transaction.removeProperty("eventlog.log/default"));
    assertThat(store.check().problems()).singleElement().asString().contains("belongs to no log");
  }

  @Test
  void aNewerFormatIsRefusedByName() {
    Stores.engineOf(store).transact(t -> t.putProperty("eventlog.log/future", new byte[] {3}));
    assertThatThrownBy(() -> EventLog.of(store, "future"))
        .isInstanceOf(StoreFormatException.class)
        .hasMessageContaining("format 3");
  }

  /** Reads the whole log, checks that every event is right or reported, and returns the reports. */
  private List<String> salvage() {
    var losses = new ArrayList<String>();
    try (Tailer tailer = log.tailer(1)) {
      while (tailer.nextNumber() <= log.lastNumber()) {
        try {
          tailer.poll(
              700,
              (n, event) -> assertThat(event.toArray(JAVA_BYTE)).isEqualTo(noise(n, EVENT_BYTES)));
        } catch (EventsDamagedException e) {
          assertThat(tailer.nextNumber()).isEqualTo(e.firstNumber());
          losses.add(e.firstNumber() + "-" + e.lastNumber());
          tailer.seek(e.lastNumber() + 1);
        }
      }
    }
    return losses;
  }

  /** Returns two entries of the index, from an ordinal on. */
  private byte[] entries(long ordinal) {
    log.sync();
    var engine = Stores.engineOf(store);
    var bytes = new byte[2 * Long.BYTES];
    try (var index = engine.pin(engine.list("log index").getFirst().name())) {
      index.read(ordinal * Long.BYTES, MemorySegment.ofArray(bytes));
    }
    return bytes;
  }

  private void flip(byte[] content) throws IOException {
    flip(content, 0);
  }

  /** Flips one byte of some content where it lies last in the file, which is past the journal. */
  private void flip(byte[] content, int offset) throws IOException {
    store.close();
    int at = Files.readString(path, ISO_8859_1).lastIndexOf(new String(content, ISO_8859_1));
    assertThat(at).isPositive();
    try (var file = new RandomAccessFile(path.toFile(), "rw")) {
      file.seek(at + offset);
      file.write(~content[offset]);
    }
    reopen();
  }
}
