package dev.loam.arena.internal.txn;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * The work that commits put off: writing layers back, cleaning, and checkpoints. Each committing
 * thread does a little of it once its commit is durable, so there is no background thread and no
 * long pause.
 */
public final class Upkeep {
  /**
   * Write-back is paced to finish the layers of earlier chains by the time the present chain is
   * this full. Until then, recovery has to read those chains too.
   */
  private static final double DONE_AT = 0.5;

  /**
   * Recovery may find the chain past {@link #DONE_AT}. Write-back is then spread over this share of
   * a chain, and is not done all at once.
   */
  private static final double LEAST_SPAN = 0.25;

  /** At this fullness, whatever is left is written back at once. */
  private static final double OVERDUE_AT = 1.5;

  private final StoreLocks locks;
  private final StoreState state;
  private final JournalWriter journal;
  private final Committer committer;
  private final Pacing pacing;
  private final WriteBack writeBack;
  private final Cleaner cleaner;

  /** The arenas that had layers when the chain began, and what has been done about them since. */
  private final ArrayDeque<ArenaRecord> due = new ArrayDeque<>();

  private long chainStart = -1;
  private double startFullness;
  private long writtenPageCount;

  /** After a lack of space or damage, nothing is tried until the journal has grown to this. */
  private long postponedToBytes;

  private long lastReclaimed = -1;
  private boolean hasWarned;

  public Upkeep(
      Parts parts, Committer committer, Pacing pacing, WriteBack writeBack, Cleaner cleaner) {
    this.locks = parts.locks();
    this.state = parts.state();
    this.journal = parts.journal();
    this.committer = committer;
    this.pacing = pacing;
    this.writeBack = writeBack;
    this.cleaner = cleaner;
  }

  /**
   * Runs before a transaction. If the journal has no room for the record and cannot grow, it writes
   * every layer back and makes a checkpoint, which frees the journal's slots.
   */
  public void makeRoom(long recordBytes) {
    committer
        .failures()
        .run(
            () -> {
              if (!journal.reserve(recordBytes, pacing.spareBytes(Draft.Purpose.ORDINARY))
                  && lastReclaimed != state.transaction()
                  && committer.hasJournal()) {
                tryCheckpointAll();
                lastReclaimed = state.transaction();
              }
            });
  }

  /**
   * Does the work that has become due, after a transaction is durable. A lack of space or damage
   * only postpones that work; this throws if the store itself has failed.
   *
   * @param committed the heap whose away pages may be brought home
   */
  public void catchUp(@Nullable ArenaRecord committed) {
    if (!pacing.isUpkeepDue()) {
      return;
    }
    try {
      locks.goOnInTurn(
          () -> {
            committer.failures().ensureUnfailed();
            state.volume().ballast().renew();
            if (committer.hasClosedViews()) {
              quietly(committer::freeWhatViewsKept);
            }
            if (committed != null && pacing.takeHasFreedMuch()) {
              quietly(() -> writeBack.finish(committed));
            }
            cleaner.cleanQuietly(committed, pacing.takeWorkBytes());
            if (journal.sizeBytes() >= postponedToBytes) {
              quietly(this::keepPace);
            }
          });
    } catch (OutOfMemoryError | StackOverflowError e) {
      committer.failures().ensureUnfailed();
    }
  }

  /** Writes every layer back, as far as there is room. The caller holds the turn. */
  public void writeBackIfPossible() {
    if (!committer.isDrafting() && journal.sizeBytes() > 0 && committer.absence() == null) {
      quietly(writeBack::finishAll);
    }
  }

  /** Leaves the next opening no work, if there is room, and trims the files. */
  public void finish() {
    if (state.volume().failure() == null) {
      committer.flush();
      if (committer.hasJournal()) {
        tryCheckpointAll();
      }
      committer.handOver();
    }
    committer.requirePresent();
  }

  private void keepPace() {
    if (chainStart != pacing.chainStart()) {
      beginChain();
    }
    double fullness = pacing.fullness();
    long dueCount = fullness >= OVERDUE_AT ? Long.MAX_VALUE : duePageCount();
    for (ArenaRecord arena; (arena = nextDue()) != null; ) {
      if (dueCount < writtenPageCount + pacing.stepPages()) {
        return;
      }
      writtenPageCount += writeBack.step(arena, pacing.stepPages());
    }
    if (fullness >= 1) {
      if (state.catalog().layers().stream().mapToLong(Layer::pageCount).sum()
          <= pacing.stepPages()) {
        writeBack.finishAll(); // For so little, keeping a chain is not worth it.
      }
      committer.checkpoint(false);
      beginChain();
    }
  }

  /**
   * Returns how many pages should have been written back by now. A new layer makes many due at
   * once, however small its commit. Those are spread over the next commits, at twice their rate. If
   * layers come too fast for that, each takes an equal share, so that nothing is left to be
   * overdue.
   */
  private long duePageCount() {
    double sizeShare =
        (pacing.sizeFullness() - startFullness) / Math.max(DONE_AT - startFullness, LEAST_SPAN);
    long gentleCount = writtenPageCount + pacing.stepPages() + 2 * pacing.takeChangedPageCount();
    double lateShare = (pacing.layerFullness() - DONE_AT) / (OVERDUE_AT - DONE_AT);
    return Math.max(
        pageCountAt(Math.max(sizeShare, lateShare)),
        Math.min(pageCountAt(pacing.layerFullness() / DONE_AT), gentleCount));
  }

  private long pageCountAt(double share) {
    return share >= 1 ? Long.MAX_VALUE : (long) (share * pacing.earlierPageCount());
  }

  private void beginChain() {
    chainStart = pacing.chainStart();
    startFullness = pacing.sizeFullness();
    writtenPageCount = 0;
    postponedToBytes = 0;
    due.clear();
    state.catalog().arenas().stream().filter(this::hasEarlierLayer).forEach(due::add);
  }

  /**
   * Returns the next arena with a layer from an earlier chain. When the list runs out it searches
   * the catalog again, as a snapshot or a fork made since the chain began has such layers too.
   */
  private @Nullable ArenaRecord nextDue() {
    while (!due.isEmpty() && !hasEarlierLayer(due.getFirst())) {
      due.removeFirst();
      if (due.isEmpty()) {
        state.catalog().arenas().stream().filter(this::hasEarlierLayer).forEach(due::add);
      }
    }
    return due.peekFirst();
  }

  private boolean hasEarlierLayer(ArenaRecord arena) {
    return !arena.layers().isEmpty() && pacing.isEarlier(arena.layers().list().getFirst());
  }

  private void tryCheckpointAll() {
    quietly(() -> cleaner.checkpointAll(false));
  }

  private void quietly(Runnable work) {
    try {
      work.run();
      postponedToBytes = 0;
    } catch (StoreFullException | StoreCorruptException | OsException e) {
      committer.failures().ensureUnfailed();
      postponedToBytes = journal.sizeBytes() + Places.SLOT_BYTES;
      boolean warns = !hasWarned && !(e instanceof StoreFullException);
      hasWarned |= warns;
      Diagnostics.LOG.log(
          warns ? Level.WARNING : Level.DEBUG, "The journal is kept, and grows: " + e.getMessage());
    }
  }
}
