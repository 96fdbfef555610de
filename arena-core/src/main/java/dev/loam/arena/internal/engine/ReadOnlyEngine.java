package dev.loam.arena.internal.engine;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Devices;
import dev.loam.arena.Progress;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Presence;
import dev.loam.arena.internal.device.Rendezvous;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalReader;
import dev.loam.arena.internal.mapping.PinnedImage;
import dev.loam.arena.internal.mapping.TapeMapping;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Effects;
import dev.loam.arena.internal.state.Replay;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import dev.loam.arena.spi.Transaction;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * A store that is only read, perhaps beside a writer in another process. It follows the journal,
 * and loads the state afresh after each checkpoint. It keeps what it needs with locks alone: one on
 * the transaction of each state that it still uses, and one on the version of each image.
 */
final class ReadOnlyEngine extends BaseEngine {
  private static final long WAIT_NANOS = 50_000;
  private static final int STALE_ATTEMPTS = 20;

  /** A state, which images may go on using after a newer one has replaced it. */
  private static final class Generation {
    final Replay replay;
    final List<Long> laterLocks = new ArrayList<>();
    long lockedTransaction;
    int userCount = 1;

    Generation(Replay replay) {
      this.replay = replay;
      this.lockedTransaction = replay.state().transaction();
    }
  }

  private final CopyMode copyMode;
  private final StateLoader loader;
  private final Presence presence;
  private final HeldLocks stateLocks;
  private final HeldLocks versionLocks;
  private final Set<Generation> generations = new HashSet<>();
  private volatile Generation current;

  /** The transaction that both the state and the mappings have reached. */
  private volatile long seen;

  private boolean isPinning;

  ReadOnlyEngine(
      Volume volume,
      Membership membership,
      Rendezvous rendezvous,
      StoreOptions options,
      Consumer<StoreCorruptException> onDamage) {
    super(volume, membership, rendezvous, options);
    this.copyMode = options.copyMode();
    this.loader = new StateLoader(volume, membership, rendezvous, onDamage);
    this.stateLocks = new HeldLocks(rendezvous::setStateWanted);
    this.versionLocks = new HeldLocks(rendezvous::setVersionWanted);
    this.presence = new Presence(volume);
    requireWritersStore();
    rendezvous.setRefreshing(true);
    this.current = new Generation(loader.load());
    stateLocks.acquire(current.lockedTransaction);
    rendezvous.setRefreshing(false);
    generations.add(current);
    this.seen = current.lockedTransaction;
    this.replayedBytes = current.replay.journal().sizeBytes();
  }

  @Override
  public boolean isReadOnly() {
    return true;
  }

  @Override
  public CopyMode copyMode() {
    return copyMode;
  }

  @Override
  public Devices devices() {
    ensureOpen();
    return new StoreDevices(
        () -> atomically(() -> DeviceReport.listOf(state(), journalSlots(), null)),
        () -> {
          throw readOnly();
        });
  }

  @Override
  public void compact(Progress progress) {
    throw readOnly();
  }

  @Override
  public void ensureWritable() {
    throw readOnly();
  }

  @Override
  public void transact(Consumer<Transaction> body) {
    throw readOnly();
  }

  @Override
  public PagedArena openPaged(ArenaName name, long baseAddress, long capacityBytes) {
    throw readOnly();
  }

  @Override
  public Tape openTape(ArenaName name, long capacityBytes) {
    return gate.inTurn(
        () -> {
          for (int attempt = 1; ; attempt++) {
            try {
              return TapeMapping.open(
                  mappings, state(), get(name, true), capacityBytes, this::catchUp);
            } catch (StoreCorruptException perhapsStale) {
              if (attempt == STALE_ATTEMPTS || !catchUp()) {
                throw perhapsStale;
              }
            }
          }
        });
  }

  @Override
  public Image pin(ArenaName name) {
    return atomically(
        () -> {
          Generation generation = current;
          StoreState state = state();
          ArenaRecord source = state.catalog().get(name);
          versionLocks.acquire(source.version());
          generation.userCount++;
          var copy = new ArenaRecord[1];
          gate.changing(() -> copy[0] = state.copyLocally(source));
          return new PinnedImage(
              mappings, state, copy[0], source.info(), () -> unpin(generation, copy[0]));
        });
  }

  @Override
  public <T> T atomically(Supplier<T> action) {
    return gate.inTurn(
        () -> {
          if (isPinning) {
            return action.get();
          }
          requireWritersStore();
          rendezvous.setPinning(true);
          try {
            // A transaction that began before that lock may overwrite pages; no later one will.
            for (long started = rendezvous.started(); rendezvous.isBusyUpTo(started); ) {
              LockSupport.parkNanos(WAIT_NANOS);
            }
            boolean isAlone =
                !rendezvous.hasWriter(); // Asked first, as the next writer may come now.
            catchUp();
            // A writer that died in a transaction may have begun to overwrite pages for it.
            if (isAlone && rendezvous.started() > seen && hasUnreadTransaction()) {
              advance(true);
            }
            isPinning = true;
            return action.get();
          } finally {
            isPinning = false;
            rendezvous.setPinning(false);
          }
        });
  }

  @Override
  public long refresh() {
    catchUp();
    return seen;
  }

  @Override
  StoreState state() {
    return current.replay.state();
  }

  @Override
  long journalBytes() {
    return current.replay.journal().sizeBytes();
  }

  @Override
  Verifier verify(Progress progress) {
    return gate.inTurn(
        () -> {
          var versions = new ArrayList<Long>();
          try {
            boolean isAlone =
                atomically(
                    () -> {
                      state().catalog().arenas().forEach(arena -> versions.add(arena.version()));
                      versions.forEach(versionLocks::acquire);
                      return !rendezvous.hasWriter();
                    });
            isPinning = true; // Stops the state from moving, should a listener refresh it.
            var verifier = new Verifier(state(), progress);
            if (isAlone) { // A live writer's journal and temporary arenas do not hold still.
              verifier.checkMetadata();
            }
            verifier.checkSlots(journalSlots(), place -> true);
            verifier.checkArenas(isAlone);
            return verifier;
          } finally {
            isPinning = false;
            versions.forEach(versionLocks::release);
          }
        });
  }

  @Override
  void finish() {
    // Nothing was written.
  }

  @Override
  void release() {
    current.replay.close();
    generations.forEach(generation -> generation.replay.state().close());
  }

  /** Returns whether the state was behind the writer's. */
  private boolean catchUp() {
    ensureOpen();
    if (presence.isDue() || (rendezvous.published() > seen && !volume.unit(0).isShrinkable())) {
      gate.reading(this::requireWritersStore);
    }
    return rendezvous.published() > seen && gate.inTurn(() -> !isPinning && advance(false));
  }

  /** Throws unless this reader has the same files, locks and pages as a writer would. */
  private boolean requireWritersStore() {
    String problem = rendezvous.problemForReader();
    problem = problem != null ? problem : presence.problemForReader();
    if (problem != null) {
      throw new StoreException(problem);
    }
    return true;
  }

  private boolean hasUnreadTransaction() {
    try (var journal = new JournalReader(volume, current.replay.journal().cursor())) {
      return journal.readNext() != null;
    }
  }

  private boolean advance(boolean mustReload) {
    rendezvous.setRefreshing(true);
    try {
      long published = rendezvous.published();
      if (mustReload
          || (published > seen && (state().blocks().hasOverlay() || !follow(published)))) {
        reload();
      }
      seen = state().transaction();
      return true;
    } finally {
      rendezvous.setRefreshing(false);
    }
  }

  /** Applies the journal's new transactions, and returns false if that cannot be done. */
  private boolean follow(long published) {
    var effects = new Effects();
    try {
      var isWhole = new boolean[1];
      gate.changing(() -> isWhole[0] = current.replay.upTo(published, effects));
      mappings.apply(state(), effects);
      return isWhole[0];
    } catch (StoreCorruptException perhapsStale) {
      return false;
    } finally {
      stateLocks.acquire(state().transaction());
      // Images may still map what the state had before, if this failed half-way.
      if (current.userCount == 1 || state().transaction() == published) {
        stateLocks.release(current.lockedTransaction);
        current.lockedTransaction = state().transaction();
      } else {
        current.laterLocks.add(state().transaction());
      }
    }
  }

  private void reload() {
    Generation old = current;
    gate.changing(
        () -> {
          var fresh = new Generation(loader.load());
          stateLocks.acquire(fresh.lockedTransaction);
          generations.add(fresh);
          current = fresh;
          mappings.rebind(state());
        });
    old.replay.close();
    leave(old);
  }

  private void unpin(Generation generation, ArenaRecord copy) {
    if (generation.equals(current)) {
      gate.changing(() -> generation.replay.state().dropLocally(copy));
    }
    versionLocks.release(copy.version());
    leave(generation);
  }

  private void leave(Generation generation) {
    if (--generation.userCount == 0) {
      generations.remove(generation);
      stateLocks.release(generation.lockedTransaction);
      generation.laterLocks.forEach(stateLocks::release);
      gate.changing(generation.replay.state()::close);
    }
  }

  private List<Long> journalSlots() {
    var slots = new ArrayList<>(current.replay.journal().slots());
    long next = current.replay.journal().cursor().nextSlot();
    if (next != Places.NONE) {
      slots.add(next);
    }
    return slots;
  }

  private UnsupportedOperationException readOnly() {
    ensureOpen();
    return new UnsupportedOperationException(
        path() + " is open read-only. Open it for writing to change it.");
  }
}
