package dev.loam.arena.internal.engine;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Devices;
import dev.loam.arena.Progress;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Presence;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalReader;
import dev.loam.arena.internal.mapping.PinnedImage;
import dev.loam.arena.internal.mapping.TapeMapping;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.OperationEffects;
import dev.loam.arena.internal.state.Replay;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import dev.loam.arena.spi.Transaction;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * A store that is only read, perhaps beside a writer in another process. The reader follows the
 * journal, and loads the state again after each checkpoint. It uses only file locks to stop the
 * writer from reusing what it needs: one on the transaction of each state that it still uses, and
 * one on the version of each image.
 *
 * <p>A transaction that began before such a lock was taken may not have seen the lock. The reader
 * gives that transaction a moment to end. If it does not end, as when the writer is paused, the
 * reader is <em>in doubt</em>. It tells the writer so with another lock, and loads later
 * transactions into a new state instead of applying them to the one in doubt.
 */
final class ReadOnlyEngine extends BaseEngine {
  private static final long WAIT_NANOS = 50_000;
  private static final long MAX_WAIT_NANOS = 5_000_000;
  private static final int STALE_ATTEMPTS = 20;

  /** A state, which images may go on using after a newer one has replaced it. */
  private static final class Generation {
    final Replay replay;
    final List<Long> laterLocks = new ArrayList<>();
    long lockedTransaction;
    int userCount = 1;
    int doubtfulUserCount;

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
  private final HeldLocks doubtLock;
  private final Set<Generation> generations = new HashSet<>();
  private volatile Generation current;

  /** The transaction that both the state and the mappings have reached. */
  private volatile long seen;

  /**
   * {@code isStill} is set while an action needs the state to stay unchanged, and {@code isPinning}
   * while that action may also pin arenas.
   */
  private boolean isStill;

  private boolean isPinning;
  private boolean isInDoubt;

  ReadOnlyEngine(
      Volume volume,
      Membership membership,
      Coordination coordination,
      StoreOptions options,
      Consumer<StoreCorruptException> onDamage) {
    super(volume, membership, coordination, options);
    this.copyMode = options.copyMode();
    this.loader = new StateLoader(volume, membership, coordination, onDamage);
    this.stateLocks = new HeldLocks(coordination::setStateWanted);
    this.versionLocks = new HeldLocks(coordination::setVersionWanted);
    this.doubtLock = new HeldLocks((_, value) -> coordination.setInDoubt(value));
    this.presence = new Presence(volume);
    requireWritersStore();
    coordination.setRefreshing(true);
    this.current = new Generation(loader.load(null));
    stateLocks.acquire(current.lockedTransaction);
    coordination.setRefreshing(false);
    generations.add(current);
    this.seen = current.lockedTransaction;
    this.replayedBytes = current.replay.sizeBytes();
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
        () -> lookUp(() -> DeviceReport.listOf(state(), journalSlots(), null)),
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
  public ArenaName createTemporaryTape() {
    throw readOnly();
  }

  @Override
  public void syncAhead(Map<Tape, Long> lengths) {
    throw readOnly();
  }

  @Override
  public Tape openTape(ArenaName name, long capacityBytes) {
    return locks.inTurn(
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
          boolean isDoubtful = isInDoubt;
          versionLocks.acquire(source.base().version());
          generation.userCount++;
          if (isDoubtful) {
            doubtLock.acquire(0);
            generation.doubtfulUserCount++;
          }
          ArenaRecord view = state.openView(source, Layer.now());
          locks.changing(() -> state.rebase(view, state.copyOf(source.base(), source.owner())));
          Runnable unpin = () -> locks.runInTurnIfOpen(() -> unpin(generation, view, isDoubtful));
          return new PinnedImage(mappings, state, view, unpin);
        });
  }

  @Override
  public <T> T atomically(Supplier<T> action) {
    return locks.inTurn(
        () -> {
          if (isPinning) {
            return action.get();
          }
          if (isStill) {
            throw new IllegalStateException("Nothing can be pinned during a look-up.");
          }
          coordination.setPinning(true);
          try {
            long started = coordination.started();
            if (!endsSoon(started)) {
              doubtLock.acquire(0);
              isInDoubt = true;
            }
            isPinning = true;
            return lookUp(action);
          } finally {
            isPinning = false;
            if (isInDoubt) {
              isInDoubt = false;
              doubtLock.release(0);
            }
            coordination.setPinning(false);
          }
        });
  }

  @Override
  public <T> T lookUp(Supplier<T> action) {
    return locks.inTurn(
        () -> {
          if (isStill) {
            return action.get();
          }
          requireWritersStore();
          // Checked before catching up, since a new writer may start at any moment.
          boolean isAlone = !coordination.hasWriter();
          catchUp();
          // A writer that died may have left a transaction that it never published.
          if (isAlone && coordination.started() > seen && hasUnreadTransaction()) {
            advance(true);
          }
          isStill = true;
          try {
            return action.get();
          } finally {
            isStill = false;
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
    return current.replay.sizeBytes();
  }

  @Override
  StoreVerifier verify(Progress progress) {
    return locks.inTurn(
        () -> {
          var held = new ArrayList<Runnable>();
          try {
            boolean isAlone = atomically(() -> holdAll(held));
            // Keeps the state unchanged even if a progress listener refreshes the store.
            isStill = isPinning = true;
            var verifier = new StoreVerifier(state(), progress);
            // A live writer keeps changing the journal and temporary arenas, so they are checked
            // only without one.
            if (isAlone) {
              verifier.checkMetadata(current.replay.earlierChains());
            }
            verifier.checkSlots(journalSlots(), place -> true);
            verifier.checkArenas(isAlone);
            return verifier;
          } finally {
            isStill = isPinning = false;
            held.forEach(Runnable::run);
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

  /**
   * Locks every arena's version, and adds the matching unlocks to {@code releases}. Returns whether
   * the store has no writer.
   */
  private boolean holdAll(List<Runnable> releases) {
    for (ArenaRecord arena : state().catalog().arenas()) {
      long version = arena.base().version();
      versionLocks.acquire(version);
      releases.add(() -> versionLocks.release(version));
    }
    if (isInDoubt) {
      doubtLock.acquire(0);
      releases.add(() -> doubtLock.release(0));
    }
    return !coordination.hasWriter();
  }

  private boolean endsSoon(long transaction) {
    for (long start = System.nanoTime();
        coordination.isBusyUpTo(transaction);
        LockSupport.parkNanos(WAIT_NANOS)) {
      if (System.nanoTime() - start > MAX_WAIT_NANOS) {
        return false;
      }
    }
    return true;
  }

  /** Returns whether the state was behind the writer's. */
  private boolean catchUp() {
    ensureOpen();
    if (presence.isDue() || (coordination.published() > seen && !volume.unit(0).isShrinkable())) {
      locks.reading(this::requireWritersStore);
    }
    return coordination.published() > seen && locks.inTurn(() -> !isStill && advance(false));
  }

  /** Throws unless this reader has the same files, locks and pages as a writer would. */
  private boolean requireWritersStore() {
    String problem = coordination.problemForReader();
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
    coordination.setRefreshing(true);
    try {
      long published = coordination.published();
      if (mustReload
          || (published > seen
              && (state().blocks().hasOverlay()
                  || current.doubtfulUserCount > 0
                  || !follow(published)))) {
        reload();
      }
      seen = state().transaction();
      return true;
    } finally {
      coordination.setRefreshing(false);
    }
  }

  /** Applies the journal's new transactions, and returns false if that cannot be done. */
  private boolean follow(long published) {
    var effects = new OperationEffects();
    try {
      var isWhole = new boolean[1];
      locks.changing(() -> isWhole[0] = current.replay.upTo(published, effects));
      mappings.follow(state(), effects);
      return isWhole[0];
    } catch (StoreCorruptException perhapsStale) {
      return false;
    } finally {
      stateLocks.acquire(state().transaction());
      // If following stopped half-way, images may still map blocks of the earlier state, so its
      // lock is kept while any image uses it.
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
    locks.changing(
        () -> {
          var fresh = new Generation(loader.load(state()));
          stateLocks.acquire(fresh.lockedTransaction);
          generations.add(fresh);
          current = fresh;
          mappings.rebind(state());
        });
    old.replay.close();
    leave(old);
  }

  private void unpin(Generation generation, ArenaRecord view, boolean isDoubtful) {
    StoreState state = generation.replay.state();
    locks.changing(
        () -> {
          state.closeView(view);
          if (generation.equals(current)) {
            state.forest().drop(view.tree());
          }
        });
    versionLocks.release(view.base().version());
    if (isDoubtful) {
      generation.doubtfulUserCount--;
      doubtLock.release(0);
    }
    leave(generation);
  }

  private void leave(Generation generation) {
    if (--generation.userCount == 0) {
      generations.remove(generation);
      stateLocks.release(generation.lockedTransaction);
      generation.laterLocks.forEach(stateLocks::release);
      locks.changing(generation.replay.state()::close);
    }
  }

  private List<Long> journalSlots() {
    var slots = new LinkedHashSet<>(current.replay.journal().slots());
    current.replay.earlierChains().forEach(chain -> slots.addAll(chain.slots()));
    long next = current.replay.journal().cursor().nextSlot();
    if (next != Places.NONE) {
      slots.add(next);
    }
    return List.copyOf(slots);
  }

  private UnsupportedOperationException readOnly() {
    ensureOpen();
    return new UnsupportedOperationException(
        path() + " is open read-only. Open it for writing to change it.");
  }
}
