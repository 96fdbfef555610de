package dev.loam.bench.scenarios;

import dev.loam.bench.rivals.Events;
import dev.loam.bench.rivals.LmdbValues;
import dev.loam.bench.rivals.LoamValues;
import dev.loam.bench.rivals.Values;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Turns.Side;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** Runs the durable work of some stores in {@link Turns}, and prints lines of "name number". */
public final class Match {
  /** Loam's checkpoints are seconds apart, where LMDB's costs are in every commit. */
  private static final int LOAM_SHARE = 4;

  private static final int CROWD_THREADS = 16;

  private final SplittableRandom random = new SplittableRandom();
  private final byte[] value = Workspace.refill(new byte[Workspace.VALUE_BYTES], random);
  private final double secondsScale;

  private Match(double secondsScale) {
    this.secondsScale = secondsScale;
  }

  /** Takes "commit" or "append", a factor for the length of each step, and the stores' names. */
  public static void main(String[] arguments) throws IOException {
    var match = new Match(Double.parseDouble(arguments[1]));
    List<String> names = List.of(arguments).subList(2, arguments.length);
    if (arguments[0].equals("commit")) {
      match.commit(names);
    } else {
      match.append(names);
    }
  }

  private void commit(List<String> names) throws IOException {
    var stores = new LinkedHashMap<String, Values>();
    for (String name : names) {
      stores.put(name, Values.open(name));
    }
    // So soon after opening, nearly every update is to a page that the process has not touched.
    Turns.warmUp(updating(stores, 1), seconds(12));
    Turns.measure(updating(stores, 1), seconds(8), ".early");
    for (Values values : stores.values()) {
      settle(values);
    }
    // In rising order, as large commits leave LMDB a long free list, which slows its small ones.
    Turns.warmUp(updating(stores, 1), seconds(10));
    Turns.measure(updating(stores, 1), seconds(30), ".1");
    Turns.warmUp(updating(stores, 16), seconds(3));
    Turns.measure(updating(stores, 16), seconds(36), ".16");
    Turns.warmUp(updating(stores, 1000), seconds(3));
    Turns.measure(updating(stores, 1000), seconds(36), ".1000");
    stores.values().forEach(Values::close);
  }

  /** Takes the page faults that a long run would have taken. */
  private void settle(Values values) {
    if (values instanceof LmdbValues lmdb) {
      lmdb.scan();
    } else if (values instanceof LoamValues) {
      for (int updates = 0; updates < Workspace.VALUE_COUNT / 4.0 * secondsScale; updates += 1000) {
        updateAndCommit(values, 1000);
      }
    }
  }

  private List<Side> updating(Map<String, Values> stores, int updates) {
    var sides = new ArrayList<Side>();
    stores.forEach(
        (name, values) -> {
          if (updates == 1 || !name.equals("bare")) {
            int share = values instanceof LoamValues ? LOAM_SHARE : 1;
            sides.add(new Side(name, share, 1, () -> updateAndCommit(values, updates)));
          }
        });
    return sides;
  }

  private void updateAndCommit(Values values, int updates) {
    for (int i = 0; i < updates; i++) {
      values.put(random.nextInt(Workspace.VALUE_COUNT), Workspace.refill(value, random));
    }
    values.commit();
  }

  private void append(List<String> names) throws IOException {
    var logs = new ArrayList<Events>();
    var sides = new ArrayList<Side>();
    for (String name : names) {
      Events events = Events.open(name);
      logs.add(events);
      Runnable appendAndSync =
          () -> {
            events.append(value);
            events.sync();
          };
      boolean isCrowd = name.equals("crowd");
      int share = isCrowd || name.equals("loam") ? 2 : 1;
      sides.add(new Side(name, share, isCrowd ? CROWD_THREADS : 1, appendAndSync));
    }
    Turns.warmUp(sides, seconds(18));
    Turns.measure(sides, seconds(30), "");
    logs.forEach(Events::close);
  }

  private Duration seconds(int count) {
    return Duration.ofMillis((long) (count * 1000 * secondsScale));
  }
}
