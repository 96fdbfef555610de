package dev.loam.arena.internal.engine;

import dev.loam.arena.StoreStatistics;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.PinNames;
import dev.loam.arena.internal.state.StoreState;
import java.time.Duration;
import java.util.List;

/** A store's figures at one moment. */
record Statistics(
    long sizeBytes,
    long diskBytes,
    long journalBytes,
    long heldBytes,
    long transactionCount,
    long syncCount,
    long checkpointCount,
    long changedBytes,
    long writtenBytes,
    long movedBytes,
    long replayedBytes,
    Duration openTime,
    long mappingCount)
    implements StoreStatistics {

  static Statistics of(BaseEngine engine) {
    long sizeBytes = 0;
    long diskBytes = 0;
    long writtenBytes = 0;
    for (Volume.Unit unit : engine.volume.units()) {
      sizeBytes += unit.device().lengthBytes();
      diskBytes +=
          unit.isShrinkable() ? unit.device().file().status().diskBytes() : usedBytes(engine, unit);
      writtenBytes += unit.writtenBytes();
    }
    return new Statistics(
        sizeBytes,
        diskBytes,
        engine.journalBytes(),
        pinnedBytes(engine.state()) + engine.heldSlotBytes(),
        engine.counters.transactions().sum(),
        engine.volume.syncCount(),
        engine.counters.checkpoints().sum(),
        engine.counters.changedBytes().sum(),
        writtenBytes,
        engine.counters.movedBytes().sum(),
        engine.replayedBytes,
        engine.openTime,
        Region.mappingCount());
  }

  private static long pinnedBytes(StoreState state) {
    List<Tree> pins =
        state.catalog().arenas().stream()
            .filter(arena -> PinNames.isPin(arena.name()))
            .map(ArenaRecord::tree)
            .toList();
    return Places.BLOCK_BYTES * state.forest().sharing().exclusiveBlockCount(pins);
  }

  private static long usedBytes(BaseEngine engine, Volume.Unit unit) {
    return engine.state().space().table().ranges().stream()
        .filter(range -> Places.device(range.place()) == unit.index())
        .mapToLong(range -> (long) range.count() * Places.SLOT_BYTES)
        .sum();
  }
}
