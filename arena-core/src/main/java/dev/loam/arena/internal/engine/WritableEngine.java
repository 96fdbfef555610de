package dev.loam.arena.internal.engine;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Devices;
import dev.loam.arena.Progress;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.mapping.PagedMapping;
import dev.loam.arena.internal.mapping.StoreTransaction;
import dev.loam.arena.internal.mapping.WritableTape;
import dev.loam.arena.internal.mapping.WriteAccess;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.Cleaner;
import dev.loam.arena.internal.txn.CommitPlanner;
import dev.loam.arena.internal.txn.Committer;
import dev.loam.arena.internal.txn.Compactor;
import dev.loam.arena.internal.txn.DeviceAdmin;
import dev.loam.arena.internal.txn.Diagnostics;
import dev.loam.arena.internal.txn.Pacing;
import dev.loam.arena.internal.txn.Parts;
import dev.loam.arena.internal.txn.Upkeep;
import dev.loam.arena.internal.txn.WindowPlanner;
import dev.loam.arena.internal.txn.WriteBack;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import dev.loam.arena.spi.Transaction;
import java.lang.System.Logger.Level;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** A store that is open for writing. */
final class WritableEngine extends BaseEngine {
  /** The parts of a store that recovery, or creation, has made ready. */
  record Recovered(StoreState state, SlotPool pool, JournalWriter journal, long checkpoint) {}

  private final StoreState state;
  private final SlotPool pool;
  private final JournalWriter journal;
  private final CopyMode copyMode;
  private final Parts parts;
  private final Committer committer;
  private final WindowPlanner windowPlanner;
  private final WriteBack writeBack;
  private final Cleaner cleaner;
  private final Upkeep upkeep;
  private final WriteAccess access;

  WritableEngine(
      Recovered recovered, Membership membership, Coordination coordination, StoreOptions options) {
    super(recovered.state.volume(), membership, coordination, options);
    this.state = recovered.state;
    this.pool = recovered.pool;
    this.journal = recovered.journal;
    this.copyMode = usable(options.copyMode());
    this.parts = new Parts(locks, state, membership, pool, journal, coordination, counters);
    // Away pages get three quarters of the limit. The rest is left for private copies of pages at
    // home, so that windows are not unmapped and mapped again all the time.
    long awayLimit = limits.awayPages() * 3 / 4;
    var pacing = new Pacing(parts, options.checkpointIntervalBytes(), awayLimit);
    this.committer = new Committer(parts, mappings, pacing, recovered.checkpoint);
    this.windowPlanner = new WindowPlanner(state, awayLimit);
    this.writeBack = new WriteBack(state, committer, windowPlanner);
    this.cleaner = new Cleaner(parts, committer, writeBack, windowPlanner, mappings, awayLimit);
    this.upkeep = new Upkeep(parts, committer, pacing, writeBack, cleaner);
    var planner = new CommitPlanner(state, committer, pacing, writeBack);
    this.access = new WriteAccess(mappings, state, pool, committer, planner, upkeep);
  }

  /** Writes a new store's first checkpoint. */
  void create() {
    committer.checkpoint(true);
  }

  /** Replaces a checkpoint that has lost one of its two copies, if there is room. */
  void renewCheckpoint() {
    try {
      committer.checkpoint(false);
    } catch (StoreFullException e) {
      Diagnostics.LOG.log(Level.WARNING, e.getMessage());
    }
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public CopyMode copyMode() {
    return copyMode;
  }

  @Override
  public Devices devices() {
    ensureOpen();
    return new StoreDevices(
        () -> locks.inTurn(() -> DeviceReport.listOf(state, journal.slots(), pool)),
        () -> new DeviceAdmin(parts, committer, cleaner, mappings::awaitCommits));
  }

  @Override
  public void compact(Progress progress) {
    new Compactor(parts, committer, cleaner, upkeep).run(progress);
  }

  @Override
  public void ensureWritable() {
    committer.failures().ensureWritable();
  }

  @Override
  public void transact(Consumer<Transaction> body) {
    locks.runInTurn(
        () -> {
          upkeep.makeRoom(0);
          committer.transact(draft -> StoreTransaction.run(mappings, draft, body));
          upkeep.catchUp(null);
        });
  }

  @Override
  public PagedArena openPaged(ArenaName name, long baseAddress, long capacityBytes) {
    Region.Mode mode = Region.Mode.valueOf(copyMode.name());
    return committer
        .failures()
        .change(
            () -> PagedMapping.open(access, get(name, false), mode, baseAddress, capacityBytes));
  }

  @Override
  public Tape openTape(ArenaName name, long capacityBytes) {
    return locks.inTurn(() -> WritableTape.open(access, get(name, true), capacityBytes));
  }

  @Override
  public ArenaName createTemporaryTape() {
    ArenaName name = ArenaName.temporary();
    committer.createTemporaryTape(name);
    return name;
  }

  @Override
  public void syncAhead(Map<Tape, Long> lengths) {
    WritableTape.syncAhead(access, lengths);
  }

  @Override
  public Image pin(ArenaName name) {
    if (!locks.isMyTurn()) {
      Headroom.ensure();
    }
    return access.pin(() -> state.catalog().get(name), true);
  }

  @Override
  public <T> T atomically(Supplier<T> action) {
    return locks.inTurn(action);
  }

  @Override
  public <T> T lookUp(Supplier<T> action) {
    return locks.inTurn(action);
  }

  /**
   * Writes pending changes back first. Which blocks an arena alone has shows only once the changes
   * to its copies are in their blocks.
   */
  @Override
  public long exclusiveBytes(ArenaName name) {
    return locks.inTurn(
        () -> {
          if (volume.failure() == null) {
            upkeep.writeBackIfPossible();
          }
          return super.exclusiveBytes(name);
        });
  }

  @Override
  public long refresh() {
    ensureOpen();
    return state.transaction();
  }

  @Override
  StoreState state() {
    return state;
  }

  @Override
  long journalBytes() {
    return journal.sizeBytes();
  }

  @Override
  long heldSlotBytes() {
    return committer.heldSlotBytes();
  }

  @Override
  StoreVerifier verify(Progress progress) {
    return locks.inTurn(
        () -> {
          ensureWritable(); // After a failure, only reopening tells what the disk holds.
          committer.flush();
          upkeep.writeBackIfPossible(); // The check reads and counts blocks, and not layers.
          var verifier = new StoreVerifier(state, progress);
          verifier.note(committer.absence());
          verifier.checkMetadata(journal.earlierChains());
          verifier.checkSlots(journal.slots(), pool::isUsed);
          verifier.checkArenas(true);
          return verifier;
        });
  }

  @Override
  void finish() {
    upkeep.finish();
  }

  @Override
  void release() {
    access.planner().close();
    writeBack.close();
    windowPlanner.close();
    committer.close();
    journal.close();
    pool.close();
    state.close();
  }

  private CopyMode usable(CopyMode wished) {
    if (wished == CopyMode.KERNEL && !Region.hasKernelTracking()) {
      Diagnostics.LOG.log(
          Level.DEBUG, "{0}: userfaultfd is not available, so LAZY is used", path());
      return CopyMode.LAZY;
    }
    return wished;
  }
}
