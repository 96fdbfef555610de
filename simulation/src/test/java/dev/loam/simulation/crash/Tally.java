package dev.loam.simulation.crash;

import dev.loam.arena.StoreStatistics;
import dev.loam.simulation.disk.SyncSite;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/** What runs have covered. */
final class Tally {
  final Map<SyncSite, Integer> barriers = new LinkedHashMap<>();
  final Map<String, Integer> calls = new TreeMap<>();
  long cutCount;
  long concurrentCutCount;

  /** The cuts at which several commits of one heap were waiting for a sync. */
  long crowdedCutCount;

  long killCount;
  long faultCount;
  long checkpointCount;
  long movedBytes;

  void countSite(SyncSite site) {
    barriers.merge(site, 1, Integer::sum);
  }

  void countCall(String name) {
    calls.merge(name, 1, Integer::sum);
  }

  void countWork(StoreStatistics statistics) {
    checkpointCount += statistics.checkpointCount();
    movedBytes += statistics.movedBytes();
  }

  @Override
  public String toString() {
    return "%,d power cuts (%,d with concurrent writers), %,d kills, %,d failed calls, %,d checkpoints, %,d MiB moved, %d sync sites"
        .formatted(
            cutCount,
            concurrentCutCount,
            killCount,
            faultCount,
            checkpointCount,
            movedBytes >> 20,
            barriers.size());
  }
}
