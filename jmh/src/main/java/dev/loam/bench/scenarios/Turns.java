package dev.loam.bench.scenarios;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;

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
   */
  record Side(String name, int share, int threads, Runnable action) {}

  /** What one side has done so far. */
  private static final class Score {
    final LongStream.Builder times = LongStream.builder();
    long elapsedNanos;
  }

  private Turns() {}

  /** Lets the sides take turns, and prints nothing. */
  static void warmUp(List<Side> sides, Duration length) {
    play(sides, length);
  }

  /** Prints, for each side, the time that passed for each action, and the latencies of one. */
  static void measure(List<Side> sides, Duration length, String suffix) {
    List<Score> scores = play(sides, length);
    for (int i = 0; i < sides.size(); i++) {
      String name = sides.get(i).name + suffix;
      long[] times = scores.get(i).times.build().toArray();
      Scenario.print(name, (double) scores.get(i).elapsedNanos / times.length);
      var timing = new Timing(times);
      Scenario.print(name + ".p50", timing.percentile(50));
      Scenario.print(name + ".p99", timing.percentile(99));
    }
  }

  private static List<Score> play(List<Side> sides, Duration length) {
    List<Score> scores = Stream.generate(Score::new).limit(sides.size()).toList();
    for (long end = System.nanoTime() + length.toNanos(); System.nanoTime() - end < 0; ) {
      for (int i = 0; i < sides.size(); i++) {
        takeTurn(sides.get(i), scores.get(i));
      }
    }
    return scores;
  }

  private static void takeTurn(Side side, Score score) {
    long start = System.nanoTime();
    Supplier<LongStream> turn = () -> repeat(side.action, start + side.share * TURN_NANOS);
    var others = new ArrayList<CompletableFuture<LongStream>>();
    for (int thread = 1; thread < side.threads; thread++) {
      others.add(CompletableFuture.supplyAsync(turn, THREADS));
    }
    LongStream own = turn.get();
    List<LongStream> rest = others.stream().map(CompletableFuture::join).toList();
    score.elapsedNanos += System.nanoTime() - start;
    own.forEach(score.times);
    rest.forEach(times -> times.forEach(score.times));
  }

  private static LongStream repeat(Runnable action, long end) {
    var times = LongStream.builder();
    for (long before = System.nanoTime(), after; before - end < 0; before = after) {
      action.run();
      after = System.nanoTime();
      times.add(after - before);
    }
    return times.build();
  }
}
