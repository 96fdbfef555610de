package dev.loam.bench.scenarios;

import dev.loam.bench.rivals.Selection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Times contenders in short turns. A shared disk changes its speed from one second to the next, and
 * this way all of them meet the same changes.
 */
final class Turns {
  private static final long TURN_NANOS = 50_000_000;
  private static final Executor THREADS =
      Executors.newCachedThreadPool(Thread.ofPlatform().daemon().factory());

  /**
   * One contender.
   *
   * @param share how many times longer its turns are, to take in more of its rare, slow steps
   * @param threads how many run the action at once
   * @param prepare what it does before each turn, untimed
   * @param lead what it does before each action, untimed
   * @param companion what another thread does without pause during its turns, untimed
   */
  record Side(
      String name,
      int share,
      int threads,
      Runnable prepare,
      Runnable action,
      @Nullable Runnable lead,
      @Nullable Runnable companion) {
    Side(String name, int share, int threads, Runnable prepare, Runnable action) {
      this(name, share, threads, prepare, action, null, null);
    }

    Side(String name, int share, int threads, Runnable action) {
      this(name, share, threads, () -> {}, action);
    }

    Side(String name, Runnable action) {
      this(name, 1, 1, action);
    }

    Side after(Runnable step) {
      return new Side(name, share, threads, prepare, action, step, companion);
    }

    Side beside(Runnable step) {
      return new Side(name, share, threads, prepare, action, lead, step);
    }
  }

  /** What one side has done so far. */
  private static final class Score {
    final LongStream.Builder times = LongStream.builder();
    long elapsedNanos;
  }

  private final List<Side> sides;
  private final List<Score> scores;

  /** Takes those of the sides that the run has chosen. */
  Turns(List<Side> all) {
    sides = all.stream().filter(side -> Selection.hasContender(side.name)).toList();
    scores = Stream.generate(Score::new).limit(sides.size()).toList();
  }

  /**
   * Warms a row up for a fifth of its seconds, times it and prints it, if the run has chosen it.
   */
  static void measure(String row, double seconds, List<Side> sides) {
    if (Selection.hasRow(row)) {
      new Turns(sides).play(Selection.seconds(seconds / 5));
      new Turns(sides).play(Selection.seconds(seconds)).print(row);
    }
  }

  /** Plays whole rounds until the time is up. */
  Turns play(Duration length) {
    long end = System.nanoTime() + length.toNanos();
    do {
      playRound(TURN_NANOS, Integer.MAX_VALUE);
    } while (!sides.isEmpty() && System.nanoTime() - end < 0);
    return this;
  }

  /** Plays until every side has acted this often, however long each takes. */
  Turns play(int actionCount) {
    int perTurn = 20;
    for (int left = actionCount; left > 0; left -= perTurn) {
      playRound(Duration.ofDays(1).toNanos(), Math.min(left, perTurn));
    }
    return this;
  }

  /** Prints, for each side, the time that passed for each action, and the latencies of one. */
  void print(String row) {
    for (int i = 0; i < sides.size(); i++) {
      String name = row + "." + sides.get(i).name;
      long[] times = scores.get(i).times.build().toArray();
      long nanos =
          sides.get(i).lead == null ? scores.get(i).elapsedNanos : LongStream.of(times).sum();
      Scenario.print(name, (double) nanos / times.length);
      var timing = new Timing(times);
      Scenario.print(name + ".count", times.length);
      Scenario.print(name + ".p99", timing.percentile(99));
      Scenario.print(name + ".max", timing.percentile(100));
    }
  }

  private void playRound(long turnNanos, int mostActions) {
    for (int i = 0; i < sides.size(); i++) {
      takeTurn(sides.get(i), scores.get(i), turnNanos, mostActions);
    }
  }

  private static void takeTurn(Side side, Score score, long turnNanos, int mostActions) {
    side.prepare.run();
    long start = System.nanoTime();
    long end = start + side.share * turnNanos;
    Supplier<LongStream> turn = () -> repeat(side.lead, side.action, end, mostActions);
    var others = new ArrayList<CompletableFuture<LongStream>>();
    for (int thread = 1; thread < side.threads; thread++) {
      others.add(CompletableFuture.supplyAsync(turn, THREADS));
    }
    Runnable companion = side.companion;
    var company =
        CompletableFuture.runAsync(
            () -> {
              while (companion != null && System.nanoTime() - end < 0) {
                companion.run();
              }
            },
            companion == null ? Runnable::run : THREADS);
    LongStream own = turn.get();
    List<LongStream> rest = others.stream().map(CompletableFuture::join).toList();
    score.elapsedNanos += System.nanoTime() - start;
    company.join();
    own.forEach(score.times);
    rest.forEach(times -> times.forEach(score.times));
  }

  private static LongStream repeat(
      @Nullable Runnable lead, Runnable action, long end, int mostActions) {
    var times = LongStream.builder();
    long before = System.nanoTime();
    int count = 0;
    do {
      if (lead != null) {
        lead.run();
        before = System.nanoTime();
      }
      action.run();
      long after = System.nanoTime();
      times.add(after - before);
      before = after;
    } while (before - end < 0 && ++count < mostActions);
    return times.build();
  }
}
