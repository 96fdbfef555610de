package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.spi.Stores;
import dev.loam.simulation.Scratch;
import dev.loam.simulation.crash.ConcurrentLife.Point;
import dev.loam.simulation.disk.CacheOnlyDevice;
import dev.loam.simulation.disk.DiskState;
import dev.loam.simulation.disk.Fault;
import dev.loam.simulation.disk.Luck;
import dev.loam.simulation.disk.SyncSite;
import dev.loam.simulation.model.Acknowledged;
import dev.loam.simulation.model.NumberedCommits;
import dev.loam.simulation.model.World;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;

/**
 * One seed's history of a store with concurrent writers: a few lives, each of which starts from a
 * crash of the one before. The power is cut at every point of every life, and what is left is read
 * by a read-only store. After some cuts, and after kills at some barriers, the store is also
 * recovered for writing and checked, which takes ten times as long. The seed chooses what each
 * thread does, but not how they interleave.
 */
final class ConcurrentSimulation {
  private static final List<CopyMode> MODES = List.of(CopyMode.values());
  private static final int LIFE_COUNT = 3;
  private static final int CUTS_PER_RECOVERY = 25;

  private final long seed;
  private final Scratch scratch;
  private final SyncSite droppedSite;
  private final Tally tally;
  private final Dice dice;
  private final StoreOptions options;
  private final Map<String, NumberedCommits> models = new TreeMap<>();
  private String story = "";

  ConcurrentSimulation(long seed, Scratch scratch, SyncSite droppedSite, Tally tally) {
    this.seed = seed;
    this.scratch = scratch;
    this.droppedSite = droppedSite;
    this.tally = tally;
    this.dice = new Dice(new SplittableRandom(seed), false);
    this.options =
        StoreOptions.defaults()
            .withCopyMode(MODES.get(Math.floorMod(seed, MODES.size())))
            .withCheckpointIntervalBytes(dice.between(32, 200) << 10);
    models.put(Heap.DEFAULT_NAME, new NumberedCommits(seed));
    if (seed % 2 == 1) {
      models.put("other", new NumberedCommits(~seed));
    }
  }

  /** Runs the whole history, and throws an error that names the seed if anything is lost. */
  void run() {
    run(LIFE_COUNT);
  }

  void run(int lifeCount) {
    try {
      Point start = Point.BEGINNING;
      for (int i = 0; i < lifeCount; i++) {
        start = liveAndCrash(start, i > 0 && dice.oneIn(3));
      }
    } catch (RuntimeException | AssertionError | InternalError e) {
      throw new AssertionError(
          "Seed %d with concurrent writers, in %s:%s%n%s"
              .formatted(seed, options.copyMode(), story, e),
          e);
    }
  }

  /** Returns the crash that the next life starts from. */
  private Point liveAndCrash(Point start, boolean hasFault) {
    Fault fault =
        hasFault ? new Fault(dice.below(200), dice.oneIn(2), Luck.draw(dice.random())) : Fault.NONE;
    story += "\n  a life" + (hasFault ? " with " + fault : "");
    List<Point> points =
        new ConcurrentLife(start, models, scratch.resolve("life"), fault, droppedSite, tally)
            .live(options, dice);
    points.forEach(this::crash);

    Point last =
        hasFault
            ? points.getLast()
            : points.get(dice.between(points.size() / 2, points.size() - 1));
    boolean isKilled = hasFault || dice.oneIn(2);
    story += (isKilled ? ", killed " : ", cut ") + last.when();
    DiskState disk = isKilled ? last.disk() : last.disk().afterPowerCut(Luck.draw(dice.random()));
    return new Point("", disk, last.acknowledged(), false);
  }

  private void crash(Point point) {
    if (!droppedSite.equals(SyncSite.NONE) && !point.disk().lacksASync()) {
      return; // Only the loss of that sync is of interest.
    }
    String before = story;
    Luck luck = dice.oneIn(4) ? Luck.WORST : Luck.draw(dice.random());
    story = before + ", cut " + point.when() + ", " + luck;
    point.disk().afterPowerCut(luck).writeTo(scratch.resolve("crash"));
    Acknowledged shown;
    try (Store reader = open(options.withReadOnly(true))) {
      shown = point.acknowledged().identify(reader, models);
    }
    if (dice.oneIn(CUTS_PER_RECOVERY)) {
      recover(shown); // It must keep what a reader found before it.
    }
    tally.cutCount++;
    tally.concurrentCutCount++;
    tally.crowdedCutCount += point.isCrowded() ? 1 : 0;
    if (point.isAtBarrier() && dice.oneIn(CUTS_PER_RECOVERY)) {
      story = before + ", killed " + point.when();
      point.disk().writeTo(scratch.resolve("crash"));
      recover(point.acknowledged());
      tally.killCount++;
    }
    story = before;
  }

  private void recover(Acknowledged shown) {
    try (Store store = open(options)) {
      shown.identify(store, models);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  private Store open(StoreOptions chosen) {
    Path path = scratch.resolve("crash").resolve(World.PRIMARY);
    return Stores.storeOf(Opener.open(path, chosen, CacheOnlyDevice::new));
  }
}
