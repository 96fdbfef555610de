package dev.loam.simulation.crash;

import dev.loam.arena.CopyMode;
import dev.loam.arena.StoreOptions;
import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.Fault;
import dev.loam.simulation.disk.Luck;
import dev.loam.simulation.disk.SyncSite;
import java.util.List;
import java.util.SplittableRandom;

/**
 * One seed's history of a store: a few lives, each of which starts from a crash of the one before.
 * The power is cut at every moment of every life, and some of those crashes start short lives of
 * their own, in which it is cut again.
 */
final class Simulation {
  private static final List<CopyMode> MODES = List.of(CopyMode.values());
  private static final int LIFE_COUNT = 3;
  private static final int STEPS_PER_LIFE = 12;
  private static final int STEPS_PER_SHORT_LIFE = 1;

  private final long seed;
  private final Scratch scratch;
  private final SyncSite droppedSite;
  private final Tally tally;
  private final StoreOptions options;

  Simulation(long seed, Scratch scratch, SyncSite droppedSite, Tally tally) {
    this.seed = seed;
    this.scratch = scratch;
    this.droppedSite = droppedSite;
    this.tally = tally;
    this.options =
        StoreOptions.defaults()
            .withCopyMode(MODES.get(Math.floorMod(seed, MODES.size())))
            .withDirtyLimitBytes(2 << 20)
            .withAwayLimitBytes(2 << 20)
            .withCheckpointIntervalBytes(new SplittableRandom(~seed).nextInt(16, 100) << 10);
  }

  /** Runs the whole history, and throws an error that names the seed if anything is lost. */
  void run() {
    var random = new SplittableRandom(seed);
    Moment start = Moment.BEGINNING;
    for (int i = 0; i < LIFE_COUNT; i++) {
      Fault fault =
          random.nextInt(3) == 0
              ? new Fault(random.nextInt(150), random.nextBoolean(), Luck.draw(random))
              : Fault.NONE;
      List<Moment> moments = live(start, random.split(), STEPS_PER_LIFE, fault);
      moments.forEach(moment -> branch(moment, random.split()));
      start =
          fault.equals(Fault.NONE)
              ? crash(moments.get(random.nextInt(moments.size() / 2, moments.size())), random)
              : moments.getLast().killed();
    }
  }

  /**
   * Lives the same life over and over, from a recovery on, and fails another device call each time.
   * Then it cuts the power, both at once and after the store was opened again.
   */
  void failEachCall(boolean isLackOfSpace, int stepCount) {
    List<Moment> past = live(Moment.BEGINNING, new SplittableRandom(seed), 5, Fault.NONE);
    Moment start = lastBeforeClosing(past).killed();
    var random = new SplittableRandom(seed);
    long faultCount = -1;
    for (int call = 0; tally.faultCount > faultCount; call++) {
      faultCount = tally.faultCount;
      var fault = new Fault(call, isLackOfSpace, isLackOfSpace ? Luck.draw(random) : Luck.WORST);
      Moment end = live(start, new SplittableRandom(seed + 1), stepCount, fault).getLast();
      cut(end, random.split());
      List<Moment> later = live(end.killed(), random.split(), STEPS_PER_SHORT_LIFE, Fault.NONE);
      Moment reopened = later.stream().filter(Moment::isBetweenCalls).findFirst().orElseThrow();
      inspect(reopened, reopened.powerCut(Luck.WORST), false);
      cutWithoutEitherPage(later);
    }
  }

  /**
   * Lives a short life, cuts the power a few times at each of its moments, and kills it at each. It
   * also kills the repair of a metadata page at each step. Where {@link #run} leaves a narrow
   * window to chance, this walks through it.
   */
  void crashEverywhere() {
    var random = new SplittableRandom(seed);
    List<Moment> moments = live(Moment.BEGINNING, random.split(), 3, Fault.NONE);
    moments.forEach(moment -> inspect(moment, moment.powerCut(Luck.WORST), false));
    for (int round = 0; round < 4; round++) {
      moments.forEach(moment -> cut(moment, random.split()));
    }
    Moment damaged = lastBeforeClosing(moments).killed().withoutMetadataPage(0);
    for (Moment inRepair : live(damaged, random.split(), 0, Fault.NONE)) {
      cutWithoutEitherPage(live(inRepair.killed(), random.split(), 0, Fault.NONE));
    }
    for (Moment moment : moments.reversed()) {
      List<Moment> later = live(moment.killed(), random.split(), STEPS_PER_SHORT_LIFE, Fault.NONE);
      for (Moment read : later.stream().filter(Moment::followsARead).toList()) {
        cut(read, random.split());
        inspect(read, read.powerCut(Luck.WORST), false);
      }
      cutWithoutEitherPage(later);
    }
  }

  private void cutWithoutEitherPage(List<Moment> life) {
    for (int page = 0; page < 2; page++) {
      Moment last = lastBeforeClosing(life);
      inspect(last, last.powerCut(Luck.WORST).withoutMetadataPage(page), false);
    }
  }

  /** Closing writes a checkpoint, which could mend what was wrong. */
  private static Moment lastBeforeClosing(List<Moment> life) {
    return life.stream().filter(Moment::isBetweenCalls).toList().reversed().get(1);
  }

  private void branch(Moment moment, SplittableRandom random) {
    cut(moment, random.split());
    if (random.nextInt(25) == 0) {
      live(crash(moment, random), random.split(), STEPS_PER_SHORT_LIFE, Fault.NONE)
          .forEach(later -> cut(later, random.split()));
    }
  }

  private Moment crash(Moment moment, SplittableRandom random) {
    if (random.nextBoolean()) {
      tally.killCount++;
      return moment.killed();
    }
    return powerCut(moment, random);
  }

  /** Between calls both metadata pages are durable, so either may be destroyed as well. */
  private static Moment powerCut(Moment moment, SplittableRandom random) {
    Moment crash = moment.powerCut(Luck.draw(random));
    return moment.isBetweenCalls() && random.nextInt(3) == 0
        ? crash.withoutMetadataPage(random.nextInt(2))
        : crash;
  }

  private List<Moment> live(Moment start, SplittableRandom random, int stepCount, Fault fault) {
    var life = new Life(start, scratch.resolve("life"), fault, droppedSite, tally);
    var dice = new Dice(random, seed % 5 == 4);
    try {
      return life.live(
          options, dice.oneIn(2), _ -> Workload.run(life, dice, stepCount, seed % 4 >= 2));
    } catch (AssertionError e) {
      throw failure(e.getMessage(), e);
    } finally {
      tally.faultCount += life.disk().hasFailed() ? 1 : 0;
    }
  }

  private void cut(Moment moment, SplittableRandom random) {
    inspect(moment, powerCut(moment, random), random.nextInt(8) == 0);
  }

  private void inspect(Moment moment, Moment crash, boolean checksTwice) {
    if (!droppedSite.equals(SyncSite.NONE) && !moment.disk().lacksASync()) {
      return; // The run with every sync has checked this very crash.
    }
    try {
      Inspection.inspect(crash, scratch.resolve("crash"), options, checksTwice);
    } catch (RuntimeException | AssertionError | InternalError e) {
      throw failure(crash.story() + "\n" + e, e);
    }
    tally.cutCount++;
  }

  private AssertionError failure(String story, Throwable cause) {
    return new AssertionError(
        "Seed %d, in %s:%s"
            .formatted(seed, options.copyMode(), story.replaceAll("(.)\\1{99,}", "$1")),
        cause);
  }
}
