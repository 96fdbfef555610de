package dev.loam.arena.internal.engine;

import dev.loam.arena.CheckReport;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.StoreStatistics;
import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.mapping.Mappings;
import dev.loam.arena.internal.os.Platform;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Base;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.Counters;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Headroom;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;

/** What writable and read-only stores have in common: looking things up, and closing. */
abstract class BaseEngine implements Engine {
  private static final long DEFAULT_LIMIT_BYTES =
      Math.clamp(Platform.memoryBytes() / 16, 4L << 20, 1L << 30);

  final Volume volume;
  final Membership membership;
  final Coordination coordination;
  final StoreLocks locks;
  final Region.Limits limits;
  final Mappings mappings;
  final Counters counters = new Counters();
  long replayedBytes;
  Duration openTime = Duration.ZERO;
  private final Attachments attachments;
  private final AtomicBoolean isClosing = new AtomicBoolean();

  BaseEngine(
      Volume volume, Membership membership, Coordination coordination, StoreOptions options) {
    this.volume = volume;
    this.membership = membership;
    this.coordination = coordination;
    this.locks = new StoreLocks(volume.path());
    this.limits =
        new Region.Limits(pagesOf(options.dirtyLimitBytes()), pagesOf(options.awayLimitBytes()));
    this.mappings = new Mappings(volume.path(), locks, limits);
    this.attachments = new Attachments(volume.path());
  }

  abstract StoreState state();

  abstract long journalBytes();

  /** Returns the size of the free slots that are held back for other processes. */
  long heldSlotBytes() {
    return 0;
  }

  /** Checks the core's own structures and checksums. */
  abstract StoreVerifier verify(Progress progress);

  /** Does the last writes, after the mappings have closed. The caller holds the turn. */
  abstract void finish();

  /** Frees what the subclass holds. Called with the turn, after {@link StoreLocks#close}. */
  abstract void release();

  @Override
  public final Path path() {
    return volume.path();
  }

  @Override
  public final UUID id() {
    return membership.storeId();
  }

  @Override
  public final StoreStatistics statistics() {
    return locks.reading(() -> Statistics.of(this));
  }

  @Override
  public final CheckReport check(Store store, Progress progress) {
    return Checks.complete(store, verify(locks.atRest(progress)));
  }

  @Override
  public final void ensureOpen() {
    locks.ensureOpen();
  }

  @Override
  public final <T> T attachment(Class<T> type, String name, Supplier<? extends T> factory) {
    ensureOpen();
    return attachments.get(type, name, factory);
  }

  @Override
  public final <T> Optional<T> detach(Class<T> type, String name) {
    return attachments.remove(type, name);
  }

  @Override
  public final Optional<ArenaInfo> find(ArenaName name) {
    return locks.reading(
        () -> Optional.ofNullable(state().catalog().find(name)).map(ArenaRecord::info));
  }

  @Override
  public final List<ArenaInfo> list(String kind) {
    return locks.reading(
        () ->
            state().catalog().arenas().stream()
                .filter(arena -> arena.name().kind().equals(kind))
                .map(ArenaRecord::info)
                .toList());
  }

  @Override
  public final Optional<byte[]> property(String key) {
    return locks.reading(
        () -> Optional.ofNullable(state().catalog().properties().get(key)).map(byte[]::clone));
  }

  @Override
  public final SortedMap<String, byte[]> properties(String prefix) {
    return locks.reading(
        () -> {
          var found = new TreeMap<String, byte[]>();
          state().catalog().properties().tailMap(prefix).entrySet().stream()
              .takeWhile(entry -> entry.getKey().startsWith(prefix))
              .forEach(entry -> found.put(entry.getKey(), entry.getValue().clone()));
          return found;
        });
  }

  @Override
  public long exclusiveBytes(ArenaName name) {
    return atomically(
        () -> {
          Base base = state().catalog().get(name).base();
          return base.users().size() > 1
              ? 0
              : Places.BLOCK_BYTES * state().forest().sharing().exclusiveBlockCount(base.tree());
        });
  }

  @Override
  public Map<ArenaName, Long> exclusiveBytes() {
    return atomically(
        () -> {
          var counts = state().forest().sharing().exclusiveBlockCounts();
          var sizes = new HashMap<ArenaName, Long>();
          for (ArenaRecord arena : state().catalog().arenas()) {
            Base base = arena.base();
            long count = base.users().size() > 1 ? 0 : counts.getOrDefault(base.tree(), 0L);
            sizes.put(arena.name(), Places.BLOCK_BYTES * count);
          }
          return sizes;
        });
  }

  @Override
  public final void close() {
    if (locks.isMyTurn()) {
      throw new IllegalStateException(
          path() + " cannot be closed from within one of its own calls.");
    }
    Headroom.ensureStack();
    if (isClosing.getAndSet(true)) {
      return;
    }
    var failures = new ArrayList<RuntimeException>();
    try {
      attachments.close(failures::add);
      mappings.awaitCommits();
    } finally {
      locks.runInTurnIfOpen(() -> shutDown(failures));
    }
    if (!failures.isEmpty()) {
      RuntimeException first = failures.removeFirst();
      failures.stream().filter(other -> !other.equals(first)).forEach(first::addSuppressed);
      throw first;
    }
  }

  final ArenaRecord get(ArenaName name, boolean isTape) {
    ArenaRecord arena = state().catalog().get(name);
    if (arena.isTape() != isTape) {
      throw new IllegalArgumentException(name + (isTape ? " is not a tape." : " is a tape."));
    }
    return arena;
  }

  private void shutDown(List<RuntimeException> failures) {
    try {
      mappings.closeAll();
      finish();
    } catch (RuntimeException e) {
      failures.add(e);
    } finally {
      locks.close();
      mappings.closeAll();
      release();
      coordination.close();
      volume.close();
    }
  }

  private static long pagesOf(long limitBytes) {
    return (limitBytes == 0 ? DEFAULT_LIMIT_BYTES : limitBytes) / Places.BLOCK_BYTES;
  }
}
