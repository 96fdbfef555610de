package dev.loam.eventlog;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.eventlog.internal.Clocks;
import dev.loam.testing.ChildJvm;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class IdleLogsTest {
  @TempDir Path folder;

  @Test
  void anIdleLogLetsGoOfEverythingAndGoesOnLater() throws InterruptedException {
    try (Store store = Store.open(folder.resolve("app.loam"))) {
      EventLog log = EventLog.of(store);
      log.sync(log.append(LogFixture.noise(1, 100)));
      EventLog held = EventLog.of(store, "held");
      try (Batch batch = held.batch()) {
        batch.append(LogFixture.noise(3, 100));
        long reservedBytes = store.statistics().diskBytes();
        while (store.statistics().diskBytes() >= reservedBytes) {
          Thread.sleep(50);
        }
        held.sync(batch.commit());
      }
      while (Clocks.hasMappedEpochs(store)) {
        Thread.sleep(50);
      }
      assertThat(log.read(log.append(LogFixture.noise(2, 100))))
          .isEqualTo(LogFixture.noise(2, 100));
      assertThat(log.read(1)).isEqualTo(LogFixture.noise(1, 100));
      assertThat(held.read(1)).isEqualTo(LogFixture.noise(3, 100));
      assertThat(store.check().problems()).isEmpty();
    }
  }

  @Test
  void threadsTakeTurnsOverMoreLogsThanHaveWriters() {
    int logCount = 700;
    Path path = folder.resolve("app.loam");
    try (Store store = Store.open(path)) {
      IntStream.range(0, 3)
          .mapToObj(
              thread ->
                  CompletableFuture.runAsync(
                      () -> {
                        for (int i = 0; i < logCount; i++) {
                          int tenant = (i + thread * 230) % logCount;
                          EventLog.of(store, "t" + tenant).append(LogFixture.noise(tenant, 50));
                        }
                      },
                      task -> Thread.ofPlatform().start(task)))
          .toList()
          .forEach(CompletableFuture::join);
    }
    try (Store store = Store.open(path)) {
      for (int tenant = 0; tenant < logCount; tenant++) {
        byte[] expected = LogFixture.noise(tenant, 50);
        EventLog log = EventLog.of(store, "t" + tenant);
        assertThat(log.lastNumber()).isEqualTo(3);
        assertThat(new byte[][] {log.read(1), log.read(2), log.read(3)})
            .isDeepEqualTo(new byte[][] {expected, expected, expected});
      }
    }
  }

  @Test
  @Tag("ci")
  void tenThousandLogsFitASmallJvm() throws Exception {
    String output =
        new ChildJvm()
            .with("-Xmx64m")
            .run(Tenants.class, folder.resolve("tenants.loam"))
            .assertSuccess();
    assertThat(Long.parseLong(output.strip())).as("bytes of disk for each").isLessThan(50 << 10);
  }

  static final class Tenants {
    public static void main(String[] arguments) {
      try (Store store = Store.open(Path.of(arguments[0]))) {
        for (int i = 0; i < 10_000; i++) {
          EventLog log = EventLog.of(store, "tenant-" + i);
          log.sync(log.append(new byte[100]));
        }
        System.out.println(store.statistics().diskBytes() / 10_000);
      }
    }
  }
}
