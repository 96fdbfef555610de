package dev.loam.arena.internal.engine;

import dev.loam.arena.CheckReport;
import dev.loam.arena.Progress;
import dev.loam.arena.StoreException;
import dev.loam.arena.internal.device.MetadataPair;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalChain;
import dev.loam.arena.internal.journal.JournalReader;
import dev.loam.arena.internal.segment.AddressTable;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Replay;
import dev.loam.arena.internal.state.StoreState;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** Checks the core's part of a store, reading from the devices and trusting no cache of its own. */
final class StoreVerifier {
  private record Report(
      List<String> problems,
      long metadataBlocks,
      long indexBlocks,
      long dataBlocks,
      long freeBlocks)
      implements CheckReport {}

  private final StoreState state;
  private final Volume volume;
  private final List<String> problems = new ArrayList<>();
  private final BlockCensus census;
  private final TreeCheck trees;
  private long metadataBlocks;
  private long totalBlocks;

  StoreVerifier(StoreState state, Progress progress) {
    this.state = state;
    this.volume = state.volume();
    this.census = new BlockCensus(state.space(), problems::add);
    this.trees = new TreeCheck(state, census, progress);
  }

  /** Checks the metadata pages, and that the journal leads from them to the present state. */
  void checkMetadata(List<JournalChain.Kept> earlierChains) {
    try {
      for (Volume.Unit unit : volume.units()) {
        if (MetadataPair.read(unit.device()).hasDamage()) {
          problems.add(
              "One metadata page of %s is damaged. Nothing is lost: opening the store for writing repairs it."
                  .formatted(unit.path()));
        }
      }
      checkJournal(earlierChains.stream().map(JournalChain.Kept::chain).toList());
    } catch (StoreException e) {
      problems.add(String.valueOf(e.getMessage()));
    }
  }

  /** Checks that each slot has one use, lies within its device, and is known to be taken. */
  void checkSlots(List<Long> journalSlots, LongPredicate isTaken) {
    AddressTable table = state.space().table();
    var seen = new HashSet<Long>();
    for (long place : journalSlots) {
      long segment = table.segmentAtOrBefore(place);
      boolean holdsSegment = segment != 0 && table.resolve(Addresses.of(segment, 0)) == place;
      if (holdsSegment || Places.slot(place) == 0 || !seen.add(place) || !isTaken.test(place)) {
        problems.add("The journal's slot at " + volume.describe(place) + " has another use too.");
      }
    }
    for (Range range : table.ranges()) {
      for (long segment = range.first(); segment < range.end(); segment++) {
        if (!isTaken.test(range.placeOf(segment))) {
          problems.add("Segment " + segment + " lies in a slot that is counted as free.");
        }
      }
    }
    metadataBlocks = (long) (journalSlots.size() + volume.units().size()) * Places.SLOT_BLOCKS;
    for (Volume.Unit unit : volume.units()) {
      totalBlocks += Math.max(Places.SLOT_BLOCKS, unit.device().lengthBytes() / Places.BLOCK_BYTES);
    }
  }

  /** Checks every node and page, and that the live blocks are exactly those that the trees have. */
  void checkArenas(boolean withTemporary) {
    List<ArenaRecord> all = List.copyOf(state.catalog().arenas());
    boolean isComplete = true;
    for (ArenaRecord arena : all) {
      if (!arena.name().isTemporary()) {
        trees.check(arena);
      }
    }
    for (ArenaRecord arena : all) {
      if (arena.name().isTemporary()) {
        isComplete &= withTemporary;
        if (withTemporary) {
          trees.check(arena);
        }
      }
    }
    if (isComplete
        && !trees.hasUnreadableNodes()
        && !state.views().stream().anyMatch(view -> view.base().users().isEmpty())) {
      census.reportLeaks();
    }
  }

  /** Adds a problem that was found elsewhere, if there is one. */
  void note(@Nullable String problem) {
    if (problem != null) {
      problems.add(problem);
    }
  }

  List<String> problems() {
    return problems;
  }

  List<TreeCheck.Damage> damage() {
    return trees.damage();
  }

  CheckReport report(List<String> allProblems) {
    long usedBlocks = metadataBlocks + census.indexBlocks() + census.dataBlocks();
    return new Report(
        List.copyOf(allProblems),
        metadataBlocks,
        census.indexBlocks(),
        census.dataBlocks(),
        Math.max(0, totalBlocks - usedBlocks));
  }

  private void checkJournal(List<JournalChain> earlierChains) {
    var start = Replay.startOf(MetadataPair.read(volume.primary()).current());
    try (var journal = new JournalReader(volume, start)) {
      journal.readManifest();
      for (long place : journal.damagedTwins()) {
        problems.add(
            "One copy of the checkpoint, at %s, is damaged. Nothing is lost: opening the store for writing repairs it."
                .formatted(volume.describe(place)));
      }
      checkChain(journal, state.transaction());
    }
    for (JournalChain chain : earlierChains) {
      try (var journal = new JournalReader(volume, chain.start())) {
        checkChain(journal, chain.lastTransaction());
      }
    }
  }

  private void checkChain(JournalReader journal, long lastTransaction) {
    while (journal.cursor().transaction() < lastTransaction) {
      if (journal.readNext() == null) {
        problems.add(
            "The journal is damaged at %s. Closing the store replaces it; a crash before then would lose transaction %d and those after it."
                .formatted(
                    volume.describe(journal.stopPlace()), journal.cursor().transaction() + 1));
        return;
      }
    }
  }
}
