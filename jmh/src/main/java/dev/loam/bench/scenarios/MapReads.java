package dev.loam.bench.scenarios;

import dev.loam.bench.rivals.BareFile;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Turns.Side;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Times reads of maps with text keys, alone and beside a writer. Prints lines of "name number". */
public final class MapReads {
  /** How many reads one timed action makes, as reading the clock would weigh on one. */
  public static final int READS_PER_ACTION = 100;

  private static final double SECONDS = 3;

  private final List<KeyedWork> contenders =
      Selection.contenders("hash", "sorted", "lmdb").stream().map(KeyedWork::new).toList();

  private MapReads() {}

  public static void main(String[] arguments) throws IOException {
    var reads = new MapReads();
    for (KeyedWork work : reads.contenders) {
      work.bulkLoad(Workspace.KEY_COUNT);
      for (int i = 0; i < Workspace.KEY_COUNT / 2000; i++) {
        work.get();
        work.update(work.isLoam() ? 1000 : 1); // Takes the page faults of a store long in use.
      }
    }
    reads.measureReads();
    reads.measureViews();
    reads.measureWriter();
    reads.contenders.forEach(KeyedWork::close);
  }

  private void measureReads() {
    var misses = new Misses();
    var floor = new Side("misses", repeated(misses, Misses::get));
    measure("get", work -> new Side(work.name, repeated(work, KeyedWork::get)), floor);
    measure(
        "busy",
        work -> new Side(work.name, repeated(work, KeyedWork::get)).beside(writer(work)),
        floor.beside(writer(contenders.getFirst())));
    measure("read", work -> new Side(work.name, repeated(work, KeyedWork::getInRead)));
    measure("scan", work -> work.name.equals("hash") ? null : new Side(work.name, work::scan));
    if (Selection.hasRow("two")) {
      var sides = new ArrayList<Side>();
      for (KeyedWork work : contenders) {
        sides.add(new Side(work.name + ".1", repeated(work, KeyedWork::get)));
        sides.add(new Side(work.name + ".2", 1, 2, repeated(work, KeyedWork::get)));
      }
      Turns.measure("two", 2 * SECONDS, sides);
    }
  }

  private void measureViews() throws IOException {
    measure("view", work -> new Side(work.name, repeated(work, KeyedWork::getInView)));
    try (var bare = new BareFile(Workspace.emptyFolder("bare"))) {
      var sides = new ArrayList<>(List.of(new Side("bare", bare::commit)));
      for (KeyedWork work : contenders) {
        sides.add(new Side(work.name, work::getInView).after(writer(work)));
      }
      Turns.measure("fresh", SECONDS, sides);
    }
  }

  private void measureWriter() {
    var sides = new ArrayList<Side>();
    for (KeyedWork work : contenders.stream().filter(KeyedWork::isLoam).toList()) {
      sides.add(new Side(work.name + ".spin", writer(work)).beside(MapReads::spin));
      sides.add(new Side(work.name + ".get", writer(work)).beside(work::get));
      sides.add(new Side(work.name + ".read", writer(work)).beside(work::getInRead));
      sides.add(new Side(work.name + ".view", writer(work)).beside(work::getInView));
    }
    Turns.measure("writer", 5 * SECONDS, sides);
  }

  private void measure(String row, Function<KeyedWork, @Nullable Side> sideOf, Side... more) {
    var sides = new ArrayList<>(List.of(more));
    for (KeyedWork work : contenders) {
      Side side = sideOf.apply(work);
      if (side != null) {
        sides.add(side);
      }
    }
    Turns.measure(row, SECONDS, sides);
  }

  private static Runnable writer(KeyedWork work) {
    return () -> work.update(1);
  }

  private static <T> Runnable repeated(T work, Consumer<T> read) {
    return () -> {
      for (int i = 0; i < READS_PER_ACTION; i++) {
        read.accept(work);
      }
    };
  }

  /** Keeps a core busy, and touches nothing of the store's. */
  private static void spin() {
    ThreadLocalRandom.current().nextBytes(new byte[100]);
  }
}
