package dev.loam.eventlog.spi;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.LogFixture;
import dev.loam.eventlog.Tailer;
import dev.loam.eventlog.internal.Clocks;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.time.Instant;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TransferTest extends LogFixture {
  private Store target;
  private Engine engine;

  @BeforeEach
  void openTarget() {
    target = Store.open(folder.resolve("target.loam"));
    engine = Stores.engineOf(target);
  }

  @AfterEach
  void leavesNothingBehind() {
    try (Store closing = target) {
      assertThat(engine.list(ArenaName.temporary().kind())).isEmpty();
      assertThat(closing.check().problems()).isEmpty();
    }
  }

  @Test
  void aCopyHasTheIdentityEpochsAndPositionsOfTheMomentOfCapture() throws IOException {
    log.startAt(10);
    log.setEpochBytes(1 << 20);
    appendEpochs("", "b".repeat(600_001));
    append("c");
    log.tailer("billing").savePosition();
    log.sync();
    append("unsynced");
    var out = new ByteArrayOutputStream();
    try (LogCapture capture = LogCapture.all(store).getFirst()) {
      log.roll();
      log.dropBefore(99);
      store.compact();
      assertThat(capture.sizeBytes(11)).isEqualTo(600_008 + 8 + 2 * 8);
      capture.writeTo(out, capture.firstNumber());
    }
    install(out.toByteArray());

    EventLog copy = EventLog.of(target);
    assertThat(copy.id()).isEqualTo(log.id());
    assertThat(copy.epochBytes()).isEqualTo(1 << 20);
    assertThat(copy.positions()).containsExactly(entry("billing", 10L));
    assertThat(copy.append(bytes("d"))).isEqualTo(13);
    assertThat(epochs(copy)).containsExactly("10-10", "11-11", "12-13");
    assertThat(contents(copy)).containsExactly("", "b".repeat(600_001), "c", "d");
  }

  @Test
  void incrementsContinueALogThatIsInUse() throws IOException {
    EventLog copy = EventLog.of(target);
    append("a");
    install(export(1));
    Tailer tailer = copy.tailer(1);
    assertThat(drain(tailer)).containsExactly("a");
    install(export(2));
    appendEpochs("b");
    install(export(2));
    copy.claim(1).close();
    append("c");
    install(export(3));
    assertThat(drain(tailer)).containsExactly("b", "c");
    assertThat(epochs(copy)).containsExactly("1-1", "2-2", "3-3");
  }

  @Test
  void eventsThatDoNotFitAreRefusedOrReplaceTheLog() throws IOException {
    append("a");
    install(export(1));
    append("b", "c");
    EventLog copy = EventLog.of(target);
    assertThatThrownBy(() -> install(export(3))).hasMessageContaining("ends at event 1");
    copy.append(bytes("not b"));
    assertThatThrownBy(() -> install(export(3))).hasMessageContaining("another event 2");
    EventLog.delete(store, log.name());
    EventLog.of(store).append(bytes("stranger"));
    assertThatThrownBy(() -> install(export(1))).hasMessageContaining("is not the log");
    assertThat(contents(copy)).containsExactly("a", "not b");

    try (StagedLog staged = StagedLog.read(target, new ByteArrayInputStream(export(1)))) {
      staged.prepareToReplace(copy.name());
      engine.transact(staged::install);
    }
    assertThat(contents(copy)).containsExactly("stranger");
  }

  @Test
  void aTransactionThatFailsInstallsNothing() throws IOException {
    append("a");
    try (StagedLog staged = StagedLog.read(target, new ByteArrayInputStream(export(1)))) {
      staged.prepare("new");
      assertThatIllegalArgumentException()
          .isThrownBy(
              () ->
                  engine.transact(
                      transaction -> {
                        staged.install(transaction);
                        transaction.delete(ArenaName.temporary());
                      }));
    }
    assertThat(EventLog.names(target)).isEmpty();
    assertThat(EventLog.of(target, "new").append(bytes("x"))).isEqualTo(1);
  }

  @Test
  void theStreamHasAFixedFormWithNoStrayBytes() throws IOException {
    Clocks.stopAt(store, Instant.ofEpochSecond(0x12345678));
    try (var claim = log.claim(8)) {
      claim.segment().fill((byte) 'a');
      claim.commit(3);
    }
    assertThat(HexFormat.of().formatHex(export(1)))
        .isEqualTo(
            ("02 "
                    + log.id().orElseThrow()
                    + " 0000000010000000 0000000000000001 ffffffffffffffff"
                    + " 00000001 00000000 00000000 0000000000000001 0000000012345678"
                    + " 0300000000020000 6161610000000000")
                .replaceAll("[ -]", ""));
  }

  @Test
  void aCutOrAlteredStreamIsRefusedOrGivesASoundLog() throws IOException {
    appendEpochs("a");
    append("bc");
    log.tailer("p").savePosition();
    byte[] whole = export(1);
    for (int at = 0; at < whole.length; at += 5) {
      byte[] cut = Arrays.copyOf(whole, at);
      assertThatThrownBy(() -> install(cut)).isInstanceOf(EOFException.class);
      byte[] altered = whole.clone();
      altered[at] ^= (byte) 0x81;
      try {
        install(altered);
      } catch (EOFException | StoreException refused) {
        assertThat(EventLog.names(target)).isEmpty();
        continue;
      }
      assertThat(contents(EventLog.of(target))).hasSize(2);
      EventLog.delete(target, EventLog.DEFAULT_NAME);
    }
    whole[0] = 3;
    assertThatThrownBy(() -> install(whole)).isInstanceOf(StoreFormatException.class);
  }

  private byte[] export(long fromNumber) throws IOException {
    log.sync();
    var out = new ByteArrayOutputStream();
    try (LogCapture capture = LogCapture.all(store).getFirst()) {
      capture.writeTo(out, fromNumber);
    }
    return out.toByteArray();
  }

  private void install(byte[] stream) throws IOException {
    try (StagedLog staged = StagedLog.read(target, new ByteArrayInputStream(stream))) {
      staged.prepare(EventLog.DEFAULT_NAME);
      engine.transact(staged::install);
    }
  }
}
