package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.EventsDamagedException;
import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.CacheOnlyDevice;
import dev.loam.simulation.disk.DiskState;
import dev.loam.simulation.disk.Fault;
import dev.loam.simulation.disk.Luck;
import dev.loam.simulation.disk.SimulatedDisk;
import dev.loam.simulation.disk.SyncSite;
import dev.loam.simulation.model.World;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Cuts the power while full epochs are being synced behind the appender. */
class FullEpochsTest {
  private static final int EVENT_COUNT = 14;

  private record Point(SyncSite site, DiskState disk, long durableNumber) {}

  @AutoClose private final Scratch scratch = new Scratch();
  private final List<Point> points = new ArrayList<>();
  private SimulatedDisk disk;
  private volatile EventLog log;

  @Test
  void noCutLosesADurableEventAndTheSyncAheadIsNeeded() {
    live(SyncSite.NONE);
    var random = new SplittableRandom(1);
    for (Point point : points) {
      inspect(point, Luck.WORST);
      inspect(point, Luck.draw(random));
    }
    SyncSite ahead =
        points.stream()
            .map(Point::site)
            .filter(site -> site.methods().startsWith("WritableTape.syncAhead"))
            .findAny()
            .orElseThrow();

    live(ahead);
    assertThatThrownBy(() -> points.forEach(point -> inspect(point, Luck.WORST)))
        .isInstanceOf(EventsDamagedException.class);
  }

  private void live(SyncSite droppedSite) {
    points.clear();
    Path folder = scratch.resolve("life");
    disk = new SimulatedDisk(folder, DiskState.EMPTY, Fault.NONE, droppedSite, this::note);
    try (var _ = disk;
        Store store =
            Stores.storeOf(
                Opener.open(folder.resolve(World.PRIMARY), StoreOptions.defaults(), disk))) {
      EventLog.of(store).setEpochBytes(4 << 20);
      log = EventLog.of(store);
      for (int number = 1; number <= EVENT_COUNT; number++) {
        log.append(event(number));
      }
      log.sync();
      note(SyncSite.NONE);
      log = null;
    }
  }

  private void note(SyncSite site) {
    EventLog open = log;
    if (open != null) {
      long durableNumber = open.durableNumber();
      synchronized (points) {
        points.add(new Point(site, disk.state(), durableNumber));
      }
    }
  }

  private void inspect(Point point, Luck luck) {
    point.disk.afterPowerCut(luck).writeTo(scratch.resolve("crash"));
    Path path = scratch.resolve("crash").resolve(World.PRIMARY);
    try (Store store =
        Stores.storeOf(Opener.open(path, StoreOptions.defaults(), CacheOnlyDevice::new))) {
      long count =
          EventLog.of(store)
              .replay(
                  1,
                  (number, bytes) ->
                      assertThat(bytes.mismatch(MemorySegment.ofArray(event(number))))
                          .isNegative());
      assertThat(count).isGreaterThanOrEqualTo(point.durableNumber);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  private static byte[] event(long number) {
    var bytes = new byte[1_100_001];
    new SplittableRandom(number).nextBytes(bytes);
    return bytes;
  }
}
