package dev.loam.micrometer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.arena.StoreStatistics;
import dev.loam.eventlog.EventLog;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StoreMetricsTest {
  private final MeterRegistry registry = new SimpleMeterRegistry();

  @TempDir Path folder;

  private double read(String name, String store) {
    return registry.get(name).tag("store", store).meter().measure().iterator().next().getValue();
  }

  @Test
  void metersFollowTheirOwnStore() {
    try (Store busy = Store.open(folder.resolve("busy"));
        Store idle = Store.open(folder.resolve("idle"))) {
      new StoreMetrics(busy, Tags.of("store", "busy")).bindTo(registry);
      new StoreMetrics(idle).bindTo(registry);
      EventLog log = EventLog.of(busy);
      double before = read("loam.transactions", "busy");
      log.append(new byte[1000]);
      log.sync();

      StoreStatistics now = busy.statistics();
      assertThat(read("loam.transactions", "busy"))
          .isGreaterThan(before)
          .isEqualTo((double) now.transactionCount());
      assertThat(read("loam.syncs", "busy")).isEqualTo((double) now.syncCount());
      assertThat(read("loam.changed", "busy")).isEqualTo((double) now.changedBytes());
      assertThat(read("loam.written", "busy")).isEqualTo((double) now.writtenBytes());
      assertThat(read("loam.size", "busy")).isEqualTo((double) now.sizeBytes());
      assertThat(read("loam.used", "busy")).isPositive().isLessThan(read("loam.capacity", "busy"));
      assertThat(read("loam.open.time", "busy")).isBetween(1e-6, 60.0);
      assertThat(read("loam.changed", idle.path().toString())).isZero();
      assertThat(busy.check().problems()).isEmpty();
    }
  }

  @Test
  void aClosedStoreReadsNaNUntilItsBinderIsClosed() {
    Store store = Store.open(folder.resolve("a"));
    try (var metrics = new StoreMetrics(store, Tags.of("store", "a"))) {
      metrics.bindTo(registry);
      store.close();
      assertThat(read("loam.size", "a")).isNaN();
      assertThat(read("loam.syncs", "a")).isNaN();
    }
    assertThat(registry.getMeters()).isEmpty();
  }

  @Test
  void lagIsReadWhenAsked() {
    long[] lag = {3};
    try (Store store = Store.open(folder.resolve("store"));
        var metrics = new LagMetrics(store, "main", () -> lag[0])) {
      metrics.bindTo(registry);
      lag[0] = 7;
      assertThat(read("loam.replication.lag", store.path().toString())).isEqualTo(7);
    }
    assertThat(registry.getMeters()).isEmpty();
  }
}
