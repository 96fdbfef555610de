package dev.loam.arena.internal.engine;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Devices;
import dev.loam.arena.Progress;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.Rendezvous;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.mapping.PagedMapping;
import dev.loam.arena.internal.mapping.PinnedImage;
import dev.loam.arena.internal.mapping.StoreTransaction;
import dev.loam.arena.internal.mapping.WritableTape;
import dev.loam.arena.internal.mapping.WriteAccess;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.Cleaner;
import dev.loam.arena.internal.txn.CommitPlanner;
import dev.loam.arena.internal.txn.Compactor;
import dev.loam.arena.internal.txn.DeviceAdmin;
import dev.loam.arena.internal.txn.Events;
import dev.loam.arena.internal.txn.Ledger;
import dev.loam.arena.internal.txn.Parts;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import dev.loam.arena.spi.Transaction;
import java.lang.System.Logger.Level;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** A store that is open for writing. */
final class WritableEngine extends BaseEngine {
  /** The layers that recovery, or creation, has made ready. */
  record Recovered(StoreState state, SlotPool pool, JournalWriter journal, long checkpoint) {}

  private final StoreState state;
  private final SlotPool pool;
  private final JournalWriter journal;
  private final CopyMode copyMode;
  private final Ledger ledger;
  private final WriteAccess access;

  WritableEngine(
      Recovered recovered, Membership membership, Rendezvous rendezvous, StoreOptions options) {
    super(recovered.state.volume(), membership, rendezvous, options);
    this.state = recovered.state;
    this.pool = recovered.pool;
    this.journal = recovered.journal;
    this.copyMode = usable(options.copyMode());
    var parts = new Parts(gate, state, membership, pool, journal, rendezvous, counters);
    this.ledger = new Ledger(parts, recovered.checkpoint, options.checkpointIntervalBytes());
    ledger.setMappings(effects -> mappings.apply(state, effects));
    // The rest of the limit is left for copies of pages at home, and keeps windows from thrashing.
    long awayLimitPages = limits.keptPages() * 3 / 4;
    var planner = new CommitPlanner(ledger, awayLimitPages);
    var cleaner = new Cleaner(ledger, planner, mappings, awayLimitPages);
    this.access = new WriteAccess(mappings, ledger, cleaner, planner);
  }

  /** Writes a new store's first checkpoint. */
  void create() {
    ledger.checkpoint(true);
  }

  /** Replaces a checkpoint that has lost one of its two copies, if there is room. */
  void renewCheckpoint() {
    try {
      ledger.checkpoint(false);
    } catch (StoreFullException e) {
      Events.LOG.log(Level.WARNING, e.getMessage());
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
        () -> gate.inTurn(() -> DeviceReport.listOf(state, journal.slots(), pool)),
        () -> new DeviceAdmin(ledger, access.cleaner(), access.mappings()::awaitCommits));
  }

  @Override
  public void compact(Progress progress) {
    new Compactor(ledger, access.cleaner()).run(progress);
  }

  @Override
  public void ensureWritable() {
    ledger.ensureWritable();
  }

  @Override
  public void transact(Consumer<Transaction> body) {
    access.cleaner().transact(null, draft -> StoreTransaction.run(mappings, draft, body));
  }

  @Override
  public PagedArena openPaged(ArenaName name, long baseAddress, long capacityBytes) {
    Region.Mode mode = Region.Mode.valueOf(copyMode.name());
    return ledger.change(
        () -> PagedMapping.open(access, get(name, false), mode, baseAddress, capacityBytes));
  }

  @Override
  public Tape openTape(ArenaName name, long capacityBytes) {
    return gate.inTurn(() -> WritableTape.open(access, get(name, true), capacityBytes));
  }

  @Override
  public Image pin(ArenaName name) {
    return gate.inTurn(
        () -> {
          ArenaRecord source = state.catalog().get(name);
          ArenaRecord copy = ledger.pin(source);
          return new PinnedImage(mappings, state, copy, source.info(), () -> ledger.unpin(copy));
        });
  }

  @Override
  public <T> T atomically(Supplier<T> action) {
    return gate.inTurn(action);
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
  Verifier verify(Progress progress) {
    return gate.inTurn(
        () -> {
          ensureWritable(); // After a failure, only reopening tells what the disk holds.
          var verifier = new Verifier(state, progress);
          verifier.note(ledger.absence());
          verifier.checkMetadata();
          verifier.checkSlots(journal.slots(), pool::isUsed);
          verifier.checkArenas(true);
          return verifier;
        });
  }

  @Override
  void finish() {
    ledger.finish();
  }

  @Override
  void release() {
    access.planner().close();
    ledger.close();
    journal.close();
    pool.close();
    state.close();
  }

  private CopyMode usable(CopyMode wished) {
    if (wished == CopyMode.KERNEL && !Region.hasKernelTracking()) {
      Events.LOG.log(Level.DEBUG, "{0}: userfaultfd is not available, so LAZY is used", path());
      return CopyMode.LAZY;
    }
    return wished;
  }
}
