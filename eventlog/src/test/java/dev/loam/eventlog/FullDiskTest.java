package dev.loam.eventlog;

import static dev.loam.eventlog.LogFixture.noise;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreOptions;
import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class FullDiskTest {
  private static final int EVENT_BYTES = 100_000;

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource(CopyMode.class)
  void aFullDiskRefusesAnAppendAndDroppingMakesRoom(CopyMode mode) throws Exception {
    Prerequisites.successOf(Command.of("mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", folder));
    try {
      fillAndTrim(folder.resolve("app.loam"), StoreOptions.defaults().withCopyMode(mode));
    } finally {
      Command.of("umount", "--lazy", folder).run().assertSuccess();
    }
  }

  private static void fillAndTrim(Path path, StoreOptions options) {
    long acknowledged;
    try (Store store = Store.open(path, options)) {
      EventLog log = EventLog.of(store);
      log.setEpochBytes(4 << 20);
      assertThatThrownBy(() -> appendMany(log, 1000)).isInstanceOf(StoreFullException.class);
      assertThatThrownBy(() -> log.claim(8 << 20)).isInstanceOf(StoreFullException.class);
      log.sync();
      acknowledged = log.lastNumber();
    }
    try (Store store = Store.open(path, options)) {
      EventLog log = EventLog.of(store);
      assertThat(log.lastNumber()).isEqualTo(acknowledged).isGreaterThan(100);
      assertThat(log.dropBefore(acknowledged)).isPositive();
      appendMany(log, 50);
      log.sync();
      for (long number = log.firstNumber(); number <= acknowledged + 50; number++) {
        assertThat(log.read(number)).isEqualTo(noise(number, EVENT_BYTES));
      }
      assertThat(store.check().problems()).isEmpty();
    }
  }

  private static void appendMany(EventLog log, int count) {
    for (int i = 0; i < count; i++) {
      log.append(noise(log.lastNumber() + 1, EVENT_BYTES));
    }
  }
}
