package dev.loam.bench.scenarios;

import dev.loam.bench.rivals.BareFile;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Turns.Side;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Times everyday commits to maps with text keys, and prints lines of "name number". */
public final class MapCommits {
  private static final int LEAST_CHECKPOINTS = 2;

  private record Row(String name, int threads, Consumer<KeyedWork> commit) {}

  private static final Row LOAD = new Row("load", 1, work -> work.insert(1000));
  private static final Row DELETE = new Row("delete16", 1, work -> work.delete(16));
  private static final Row LARGEST = new Row("update1000", 1, work -> work.update(1000));

  /** In rising order, as large commits leave LMDB a long free list, which slows its small ones. */
  private static final List<Row> ROWS =
      List.of(
          new Row("insert1", 1, work -> work.insert(1)),
          new Row("update1", 1, work -> work.update(1)),
          new Row("threads", 16, work -> work.update(1)),
          new Row("insert16", 1, work -> work.insert(16)),
          new Row("resize16", 1, work -> work.resize(16)),
          DELETE,
          new Row("update16", 1, work -> work.update(16)),
          LARGEST);

  private final List<KeyedWork> contenders =
      Selection.contenders("hash", "sorted", "lmdb", "rocksdb").stream()
          .map(KeyedWork::new)
          .toList();
  private final BareFile bare = new BareFile(Workspace.emptyFolder("bare"));
  private final int keyCount;

  private MapCommits(int keyCount) throws IOException {
    this.keyCount = keyCount;
  }

  /** Takes "commit", for a million keys, or "large", for ten million. */
  public static void main(String[] arguments) throws IOException {
    boolean isLarge = arguments[0].equals("large");
    var commits = new MapCommits(Workspace.KEY_COUNT * (isLarge ? 10 : 1));
    if (isLarge) {
      commits.contenders.forEach(work -> work.bulkLoad(commits.keyCount));
      commits.steady(10);
      commits.sustain(LOAD, 15);
    } else {
      commits.load();
      commits.steady(5);
      ROWS.forEach(commits::early);
      commits.early(LOAD);
    }
    commits.contenders.forEach(KeyedWork::verify);
    commits.contenders.forEach(KeyedWork::close);
    commits.bare.close();
  }

  private void load() {
    if (Selection.hasRow(LOAD.name)) {
      long[] before = checkpointCounts();
      new Turns(sides(LOAD)).play(keyCount / 1000).print(LOAD.name);
      printCheckpoints(LOAD, before);
    } else {
      contenders.forEach(work -> work.bulkLoad(keyCount));
    }
  }

  private void steady(double secondsPerRow) {
    if (ROWS.stream().anyMatch(row -> Selection.hasRow(row.name))) {
      // Takes the first page faults, and leaves each contender with work that it has put off.
      new Turns(sides(LARGEST)).play(Selection.seconds(secondsPerRow));
    }
    ROWS.forEach(row -> sustain(row, row.equals(LARGEST) ? 2 * secondsPerRow : secondsPerRow));
  }

  private void sustain(Row row, double seconds) {
    if (!Selection.hasRow(row.name)) {
      return;
    }
    new Turns(sides(row)).play(Selection.seconds(seconds / 5));
    long[] before = checkpointCounts();
    Turns turns = new Turns(sides(row)).play(Selection.seconds(seconds));
    for (int i = 0; i < 12 && row.equals(LARGEST) && lacksCheckpoints(before); i++) {
      turns.play(Selection.seconds(seconds / 4));
    }
    turns.print(row.name);
    printCheckpoints(row, before);
  }

  /** Times the first commits after opening, when few of the pages have been touched. */
  private void early(Row row) {
    String name = "early." + row.name;
    if (Selection.hasRow(name)) {
      contenders.forEach(KeyedWork::reopen);
      new Turns(sides(row)).play(Selection.seconds(1.2)).print(name);
    }
  }

  private List<Side> sides(Row row) {
    var sides = new ArrayList<Side>();
    for (KeyedWork work : contenders) {
      int share = work.name.equals("lmdb") ? 1 : 3; // LMDB alone puts off no work.
      Runnable prepare = row.equals(DELETE) ? () -> work.topUp(keyCount * 3L / 4) : () -> {};
      sides.add(new Side(work.name, share, row.threads, prepare, () -> row.commit.accept(work)));
    }
    sides.add(new Side("bare", bare::commit));
    return sides;
  }

  private long[] checkpointCounts() {
    return contenders.stream().mapToLong(KeyedWork::checkpointCount).toArray();
  }

  private boolean lacksCheckpoints(long[] before) {
    for (int i = 0; i < before.length; i++) {
      KeyedWork work = contenders.get(i);
      if (work.isLoam() && work.checkpointCount() - before[i] < LEAST_CHECKPOINTS) {
        return true;
      }
    }
    return false;
  }

  private void printCheckpoints(Row row, long[] before) {
    for (int i = 0; i < before.length; i++) {
      KeyedWork work = contenders.get(i);
      if (work.isLoam()) {
        String name = row.name + "." + work.name + ".checkpoints";
        Scenario.print(name, (double) (work.checkpointCount() - before[i]));
      }
    }
  }
}
