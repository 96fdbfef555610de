package dev.loam.eventlog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.spi.Logs;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LongShapesTest {
  @Test
  void shapesOutgrowOnePropertyAndGoWithTheirLog(@TempDir Path folder) {
    for (int sizeBytes : new int[] {4096, 4097, 4 << 20, 9000}) {
      byte[] shapes = LogFixture.noise(sizeBytes, sizeBytes);
      try (Store store = Store.open(folder.resolve("s"))) {
        EventLog log = EventLog.of(store, "typed");
        assertThat(Logs.replaceShapes(log, Logs.shapes(log), shapes)).isTrue();
      }
      try (Store store = Store.open(folder.resolve("s"))) {
        assertThat(Logs.shapes(EventLog.of(store, "typed")).bytes()).isEqualTo(shapes);
        assertThat(store.check().problems()).isEmpty();
      }
    }
    try (Store store = Store.open(folder.resolve("s"))) {
      EventLog log = EventLog.of(store, "typed");
      assertThatThrownBy(() -> Logs.replaceShapes(log, Logs.shapes(log), new byte[5 << 20]))
          .hasMessageContainingAll("\"typed\"", "4 MiB");
      EventLog.delete(store, "typed");
      assertThat(Stores.engineOf(store).properties("eventlog.shapes/")).isEmpty();
    }
  }
}
