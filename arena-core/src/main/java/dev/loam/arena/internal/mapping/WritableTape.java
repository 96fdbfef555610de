package dev.loam.arena.internal.mapping;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.txn.ChangeFailures;
import dev.loam.arena.internal.txn.Draft;
import dev.loam.arena.internal.txn.SyncedWindow;
import dev.loam.arena.internal.txn.TapePlanner;
import dev.loam.arena.spi.Tape;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * A tape that is appended to. A window's slot is taken when room is reserved, and becomes a segment
 * with the first transaction that makes any of it durable.
 */
public final class WritableTape extends TapeMapping {
  /** Room is reserved in steps that grow with the tape, so a short one takes little. */
  private static final long LEAST_STEP_BYTES = 8 << 10;

  private final ChangeFailures failures;
  private final SlotPool pool;
  private final Volume volume;

  /** The slots of the windows that are not segments yet. */
  private final TreeMap<Integer, Long> pendingSlots = new TreeMap<>();

  /**
   * The pending windows that {@link #syncAhead} has checksummed and synced. When a pending slot
   * moves, the map is replaced, so that a {@code syncAhead} under way adds its stale results to the
   * old one.
   */
  private Map<Integer, SyncedWindow> syncedWindows = new HashMap<>();

  /** Where the tape's disk space ends. It starts at the end of the last page that has data. */
  private volatile long reservedBytes;

  private WritableTape(WriteAccess access, Region region, ArenaRecord arena) {
    super(access.mappings(), region, access.state(), arena, () -> false);
    this.failures = access.committer().failures();
    this.pool = access.pool();
    this.volume = state().volume();
    this.reservedBytes = Math.ceilDiv(arena.sizeBytes(), PAGE_BYTES) * PAGE_BYTES;
  }

  /** Maps a tape. The caller holds the turn. */
  public static Tape open(WriteAccess access, ArenaRecord arena, long capacityBytes) {
    var request =
        new Mappings.Request(Region.Mode.SHARED, 0, Math.max(1, capacityBytes), null, true);
    return access
        .mappings()
        .open(arena, request, region -> new WritableTape(access, region, arena));
  }

  @Override
  public long reserve(long endOffset) {
    ensureOpen();
    if (endOffset > memory().byteSize()) {
      throw new StoreFullException(
          "%s cannot hold %d bytes; it was mapped for %d."
              .formatted(subject(), endOffset, memory().byteSize()));
    }
    long oldBytes = reservedBytes;
    if (endOffset <= oldBytes) {
      return oldBytes;
    }
    return failures.change(() -> reserveInTurn(endOffset));
  }

  @Override
  public void write(long offset, MemorySegment source) {
    requireRoom(offset, source.byteSize());
    failures.ensureWritable();
    try {
      for (long done = 0, step; done < source.byteSize(); done += step) {
        step = Math.min(source.byteSize() - done, WINDOW_BYTES - (offset + done) % WINDOW_BYTES);
        region.writeShared(offset + done, source.asSlice(done, step));
      }
    } catch (OsException e) {
      throw failures.of(e);
    }
  }

  @Override
  public void populate(long offset, long sizeBytes) {
    requireRoom(offset, sizeBytes);
    try {
      region.populate(offset - offset % PAGE_BYTES, sizeBytes + offset % PAGE_BYTES);
    } catch (OsException e) {
      throw failures.of(e);
    }
  }

  /** See {@link dev.loam.arena.spi.Engine#syncAhead}. */
  public static void syncAhead(WriteAccess access, Map<Tape, Long> lengths) {
    ChangeFailures failures = access.committer().failures();
    Volume volume = access.state().volume();
    var publications = new ArrayList<Runnable>();
    var places = new TreeSet<Long>();
    try {
      lengths.forEach(
          (tape, length) -> publications.add(((WritableTape) tape).checksum(length, places)));
      for (Volume.Unit unit : volume.units()) {
        Long first = places.ceiling(Places.of(unit.index(), 0));
        if (first != null && Places.device(first) == unit.index()) {
          volume.syncGently(unit, Places.offset(first));
        }
      }
    } catch (RuntimeException e) {
      failures.ensureWritable();
      return; // A window has moved meanwhile, or else the transaction will meet the same trouble.
    }
    access.mappings().locks().runInTurn(() -> publications.forEach(Runnable::run));
  }

  /**
   * Checksums the pending windows up to {@code lengthBytes}, and adds their slots to {@code
   * places}. Returns what to run, with the turn, once those slots are synced.
   */
  private Runnable checksum(long lengthBytes, Set<Long> places) {
    var slots = new TreeMap<Integer, Long>();
    var target = failures.change(() -> listNewWindows(lengthBytes, slots));
    places.addAll(slots.values());
    var windows = new HashMap<Integer, SyncedWindow>();
    slots.forEach(
        (window, slot) ->
            windows.put(window, new SyncedWindow(volume, slot, bytesIn(window, lengthBytes))));
    return () -> target.putAll(windows);
  }

  private Map<Integer, SyncedWindow> listNewWindows(long lengthBytes, Map<Integer, Long> slots) {
    ensureOpen();
    volume.units().forEach(volume::checkLength);
    slots.putAll(pendingSlots.headMap((int) Math.ceilDiv(lengthBytes, WINDOW_BYTES)));
    slots.forEach((window, slot) -> volume.noteStores(slot, 0, bytesIn(window, lengthBytes)));
    return syncedWindows;
  }

  private static int bytesIn(int window, long lengthBytes) {
    return (int) Math.min(WINDOW_BYTES, lengthBytes - (long) window * WINDOW_BYTES);
  }

  void extend(Draft draft, long lengthBytes) {
    ensureOpen();
    if (lengthBytes < arena().sizeBytes() || lengthBytes > reservedBytes) {
      throw new IllegalArgumentException(
          "%s has %d durable and %d reserved bytes, so it cannot be extended to %d."
              .formatted(subject(), arena().sizeBytes(), reservedBytes, lengthBytes));
    }
    if (lengthBytes > arena().sizeBytes()) {
      TapePlanner.extend(draft, arena(), region, lengthBytes, this::slotOf, syncedWindows);
      int windowCount = (int) Math.ceilDiv(lengthBytes, WINDOW_BYTES);
      draft.join(
          new Draft.Participant() {
            @Override
            public void committed() {
              pendingSlots.headMap(windowCount).clear();
              syncedWindows.clear();
            }
          });
    }
  }

  boolean moveIfAppending(long from, long to) {
    int window = (int) (arena().sizeBytes() / WINDOW_BYTES);
    long home = arena().sizeBytes() % WINDOW_BYTES == 0 ? 0 : state().leaf(arena(), window).home();
    // The table changes only once the move is durable, so it names `to` when a move is undone.
    if (home == 0 || (slotOf(window) != from && slotOf(window) != to)) {
      return false;
    }
    region.moveShared(window, volume.toPager(to));
    return true;
  }

  void evacuate(Volume.Unit unit) {
    for (var entry : pendingSlots.entrySet()) {
      long from = entry.getValue();
      if (Places.device(from) == unit.index()) {
        syncedWindows = new HashMap<>();
        long to = pool.take();
        long unused = to;
        try {
          region.moveShared(entry.getKey(), volume.toPager(to));
          entry.setValue(to);
          unused = from;
        } finally {
          pool.release(List.of(unused));
        }
      }
    }
  }

  @Override
  void releaseSlots() {
    if (volume.failure() != null) {
      return; // A transaction that may be durable could have made them segments.
    }
    pool.release(List.copyOf(pendingSlots.values()));
    long usedPages = Math.ceilDiv(arena().sizeBytes(), PAGE_BYTES);
    int first = (int) (usedPages % Places.SLOT_BLOCKS);
    boolean exists = state().catalog().find(arena().id()) != null;
    if (exists && first != 0 && reservedBytes > usedPages * PAGE_BYTES) {
      volume.discard(
          slotOf((int) (usedPages / Places.SLOT_BLOCKS)) + first, Places.SLOT_BLOCKS - first);
    }
  }

  private void requireRoom(long offset, long sizeBytes) {
    ensureOpen();
    if (offset < durableBytes() || sizeBytes < 0 || sizeBytes > reservedBytes - offset) {
      throw new IllegalArgumentException(
          "%s has room from byte %d to %d, and so not for %d bytes at %d."
              .formatted(subject(), durableBytes(), reservedBytes, sizeBytes, offset));
    }
  }

  private long reserveInTurn(long endOffset) {
    ensureOpen();
    long neededBytes = Math.ceilDiv(endOffset, PAGE_BYTES) * PAGE_BYTES;
    long windowEnd = Math.ceilDiv(endOffset, WINDOW_BYTES) * WINDOW_BYTES;
    try {
      reserveUpTo(Math.min(windowEnd, Math.max(2 * neededBytes, LEAST_STEP_BYTES)));
    } catch (OsException e) {
      if (!e.isFull() || !tryReserveUpTo(neededBytes)) {
        throw e;
      }
    }
    return reservedBytes;
  }

  /** On a full disk, one huge request must not keep all the room that it did find. */
  private boolean tryReserveUpTo(long endOffset) {
    try {
      reserveUpTo(endOffset);
      return true;
    } catch (OsException e) {
      return false;
    }
  }

  private void reserveUpTo(long endOffset) {
    int firstNewWindow = (int) Math.ceilDiv(reservedBytes, WINDOW_BYTES);
    try {
      for (long from = reservedBytes, to; from < endOffset; from = to) {
        int window = (int) (from / WINDOW_BYTES);
        to = Math.min(endOffset, (window + 1L) * WINDOW_BYTES);
        if (window >= firstNewWindow) {
          pendingSlots.put(window, pool.take());
          region.setHomes(window, 1, volume.toPager(slotOf(window)));
        }
        long place = slotOf(window) + from % WINDOW_BYTES / PAGE_BYTES;
        volume.allocate(place, (int) ((to - from) / PAGE_BYTES));
      }
      reservedBytes = Math.max(reservedBytes, endOffset);
    } catch (OsException e) {
      var taken = pendingSlots.tailMap(firstNewWindow);
      taken.keySet().forEach(window -> region.setHomes(window, 1, Region.NOWHERE));
      pool.release(List.copyOf(taken.values()));
      taken.clear();
      throw e;
    }
  }

  private long slotOf(int window) {
    return Objects.requireNonNullElseGet(
        pendingSlots.get(window),
        () -> state().blocks().placeOf(Addresses.of(state().leaf(arena(), window).home(), 0)));
  }
}
