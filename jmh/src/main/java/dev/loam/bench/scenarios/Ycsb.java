package dev.loam.bench.scenarios;

import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.TextMap;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Turns.Side;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import site.ycsb.WorkloadException;
import site.ycsb.measurements.Measurements;
import site.ycsb.workloads.CoreWorkload;

/** Runs YCSB's core workloads by turns, and prints lines of "name number". */
public final class Ycsb {
  private static final int RECORD_COUNT = Workspace.KEY_COUNT / 5;
  private static final int LOAD_BATCH = 20_000;

  /** What one of the files {@code workloada} to {@code workloadf} in YCSB's distribution sets. */
  private record Mix(String name, String distribution, Map<String, Double> proportions) {}

  /**
   * The two that insert come last, so that the others meet the same records in every store. A runs
   * twice, since it is the first to write after the load, and so meets pages that are not warm.
   */
  private static final List<Mix> MIXES =
      List.of(
          new Mix("a", "zipfian", Map.of("read", 0.5, "update", 0.5)),
          new Mix("b", "zipfian", Map.of("read", 0.95, "update", 0.05)),
          new Mix("c", "zipfian", Map.of("read", 1.0)),
          new Mix("f", "zipfian", Map.of("read", 0.5, "readmodifywrite", 0.5)),
          new Mix("again", "zipfian", Map.of("read", 0.5, "update", 0.5)),
          new Mix("d", "latest", Map.of("read", 0.95, "insert", 0.05)),
          new Mix("e", "zipfian", Map.of("scan", 0.95, "insert", 0.05)));

  private record Contender(String name, TextMap map, YcsbBinding binding) {}

  private Ycsb() {}

  public static void main(String[] arguments) throws WorkloadException {
    Measurements.setProperties(new Properties());
    var contenders = new ArrayList<Contender>();
    for (String name : Selection.contenders("hash", "sorted", "lmdb", "rocksdb", "mvstore")) {
      TextMap map = TextMap.open(name, Workspace.emptyFolder("ycsb-" + name));
      load(map);
      contenders.add(new Contender(name, map, new YcsbBinding(map)));
    }
    new Turns(sides(contenders, MIXES.getFirst(), 1)).play(Selection.seconds(8));
    for (Mix mix : MIXES) {
      for (int threads : List.of(1, 16)) {
        Turns.measure(mix.name + "." + threads, 7, sides(contenders, mix, threads));
      }
    }
    contenders.forEach(contender -> contender.map.close());
  }

  private static void load(TextMap map) throws WorkloadException {
    CoreWorkload workload = workload(MIXES.getFirst(), RECORD_COUNT);
    var records = new LinkedHashMap<String, byte[]>();
    var loader = new YcsbBinding(map, records::put);
    for (int count = 1; count <= RECORD_COUNT; count++) {
      workload.doInsert(loader, null);
      if (count % LOAD_BATCH == 0 || count == RECORD_COUNT) {
        map.write(batch -> records.forEach(batch::put));
        records.clear();
      }
    }
  }

  private static List<Side> sides(List<Contender> contenders, Mix mix, int threads)
      throws WorkloadException {
    var sides = new ArrayList<Side>();
    for (Contender each : contenders) {
      if (!each.name.equals("hash") || !mix.proportions.containsKey("scan")) {
        CoreWorkload workload = workload(mix, RECORD_COUNT + each.binding.insertCount());
        sides.add(
            new Side(each.name, 2, threads, () -> workload.doTransaction(each.binding, null)));
      }
    }
    if (mix.proportions.containsKey("scan")) {
      CoreWorkload workload = workload(mix, RECORD_COUNT);
      var floor = new YcsbBinding(new Copies(RECORD_COUNT, YcsbBinding.RECORD_BYTES));
      sides.add(new Side("copies", 1, threads, () -> workload.doTransaction(floor, null)));
    }
    return sides;
  }

  private static CoreWorkload workload(Mix mix, long recordCount) throws WorkloadException {
    var properties = new Properties();
    properties.setProperty("recordcount", Long.toString(recordCount));
    properties.setProperty("operationcount", Long.toString(recordCount));
    properties.setProperty("requestdistribution", mix.distribution);
    properties.setProperty("maxscanlength", "100");
    properties.setProperty("writeallfields", "true");
    for (String operation : List.of("read", "update", "insert", "scan", "readmodifywrite")) {
      double proportion = mix.proportions.getOrDefault(operation, 0.0);
      properties.setProperty(operation + "proportion", Double.toString(proportion));
    }
    var workload = new CoreWorkload();
    workload.init(properties);
    return workload;
  }
}
