package dev.loam.bench.scenarios;

import dev.loam.bench.rivals.Events;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Turns.Side;
import java.io.IOException;
import java.util.ArrayList;
import java.util.SplittableRandom;

/** Times appends to logs, and prints lines of "name number". */
public final class Appends {
  private static final byte[] EVENT =
      Workspace.refill(new byte[Workspace.VALUE_BYTES], new SplittableRandom(1));

  private Appends() {}

  public static void main(String[] arguments) throws IOException {
    if (Selection.hasRow("synced")) {
      synced();
    }
    if (Selection.hasRow("slowest")) {
      for (String name : Selection.contenders("loam", "chronicle")) {
        slowestUnsynced(name); // Compiles the code, also that which ends an epoch.
        Scenario.print("slowest." + name, (double) slowestUnsynced(name));
      }
    }
  }

  private static void synced() throws IOException {
    var logs = new ArrayList<Events>();
    var sides = new ArrayList<Side>();
    for (String name : Selection.contenders("loam", "lmdb", "bare", "crowd")) {
      Events events = Events.open(name);
      logs.add(events);
      Runnable appendAndSync =
          () -> {
            events.append(EVENT);
            events.sync();
          };
      boolean isCrowd = name.equals("crowd");
      int share = isCrowd || name.equals("loam") ? 2 : 1;
      sides.add(new Side(name, share, isCrowd ? 16 : 1, appendAndSync));
    }
    new Turns(sides).play(Selection.seconds(5));
    Turns.measure("synced", 12, sides);
    logs.forEach(Events::close);
  }

  /** Reading the clock costs as much as an append, so the mean is measured elsewhere. */
  private static long slowestUnsynced(String name) throws IOException {
    try (Events events = Events.open(name)) {
      events.append(EVENT); // The first one makes files.
      long slowest = 0;
      long before = System.nanoTime();
      for (int i = 0; i < 2 * Workspace.VALUE_COUNT; i++) {
        events.append(EVENT);
        long after = System.nanoTime();
        slowest = Math.max(slowest, after - before);
        before = after;
      }
      return slowest;
    }
  }
}
