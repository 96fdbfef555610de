package dev.loam.eventlog.internal;

import dev.loam.arena.spi.Engine;
import java.util.Comparator;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Maps the epochs of a store's logs on demand, and unmaps those that have been idle longest. */
final class EpochCache {
  /** How long an unused mapping stays open, and likewise a writer that has nothing to sync. */
  static final long IDLE_NANOS = 3_000_000_000L;

  private static final int MAX_IDLE_EPOCHS = 16;

  /**
   * An epoch's mapping and who uses it. Its own monitor guards changes, except in {@link
   * EpochCache#discard}.
   */
  static final class Slot {
    private volatile @Nullable EpochTapes tapes;
    private int userCount;
    private long lastUse;

    /** Cleared by each use. {@link EpochCache#unmapIdle} sets it when it finds no user. */
    private boolean isUnused;

    private long unusedSinceNanos;

    private synchronized long idleSince() {
      return userCount == 0 ? lastUse : Long.MAX_VALUE;
    }
  }

  private record Idle(Slot slot, long since) {}

  private final Engine engine;
  private final Runnable onMapped;
  private final Set<Slot> mapped = ConcurrentHashMap.newKeySet();

  /** A logical clock that orders uses for eviction. It advances each time an epoch is mapped. */
  private final AtomicLong clock = new AtomicLong();

  EpochCache(Engine engine, Runnable onMapped) {
    this.engine = engine;
    this.onMapped = onMapped;
  }

  boolean isEmpty() {
    return mapped.isEmpty();
  }

  /** Keeps an epoch mapped until {@link #release}, unless it is dropped. */
  EpochTapes acquire(StoredEpoch epoch) {
    var slot = epoch.slot;
    if (slot.tapes == null) {
      evictIdle();
    }
    synchronized (slot) {
      var tapes = slot.tapes;
      if (tapes == null) {
        tapes = EpochTapes.open(engine, epoch);
        slot.tapes = tapes;
        mapped.add(slot);
        clock.incrementAndGet();
        onMapped.run();
      }
      slot.userCount++;
      slot.isUnused = false;
      return tapes;
    }
  }

  void release(StoredEpoch epoch) {
    synchronized (epoch.slot) {
      epoch.slot.userCount--;
      epoch.slot.lastUse = clock.get();
    }
  }

  /** Unmaps an epoch at once. Whoever still reads it gets an {@link IllegalStateException}. */
  void discard(StoredEpoch epoch) {
    unmap(epoch.slot);
  }

  /** Unmaps an epoch, unless someone is using it. */
  void unmapIfIdle(StoredEpoch epoch) {
    unmapIfIdle(epoch.slot);
  }

  /** Unmaps the epochs that nobody has used for a while. It is called about once a second. */
  void unmapIdle(long nowNanos) {
    for (Slot slot : mapped) {
      synchronized (slot) {
        if (!slot.isUnused) {
          slot.isUnused = slot.userCount == 0;
          slot.unusedSinceNanos = nowNanos;
        } else if (nowNanos - slot.unusedSinceNanos >= IDLE_NANOS) {
          unmap(slot);
        }
      }
    }
  }

  private void evictIdle() {
    mapped.stream()
        .map(slot -> new Idle(slot, slot.idleSince()))
        .filter(idle -> idle.since != Long.MAX_VALUE)
        .sorted(Comparator.comparingLong(Idle::since).reversed())
        .skip(MAX_IDLE_EPOCHS - 1)
        .forEach(idle -> unmapIfIdle(idle.slot));
  }

  private void unmapIfIdle(Slot slot) {
    synchronized (slot) {
      if (slot.userCount == 0) {
        unmap(slot);
      }
    }
  }

  private void unmap(Slot slot) {
    var tapes = slot.tapes;
    if (tapes != null) {
      tapes.close();
      slot.tapes = null;
      mapped.remove(slot);
    }
  }
}
