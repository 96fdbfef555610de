package dev.loam.arena.internal.device;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.RangeLocks;
import dev.loam.arena.internal.os.Region;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A store's devices, addressed by {@link Places place}. It counts their traffic, and remembers the
 * first failure after which the disk's content is in doubt.
 */
public final class Volume implements AutoCloseable {
  public static final int MAX_DEVICES = 16;

  private static final long GENTLE_BYTES = 4 << 20;
  private static final long MOST_GENTLE_BYTES = 4L << 30;

  /** One open device, with its traffic. */
  public static final class Unit {
    private final int index;
    private final long id;
    private final Device device;
    private final FileIdentity identity;
    private final LongAdder readBytes = new LongAdder();
    private final LongAdder writtenBytes = new LongAdder();
    private volatile boolean draining;

    /**
     * Held through each sync. If two syncs run at once, Linux reports a failed write to only one of
     * them, and the other must not return success before the store is marked as failed.
     */
    private final Object syncing = new Object();

    private @Nullable Throwable syncFailure;
    private volatile long syncedLengthBytes;

    /** The greatest length seen since Loam last truncated the device. A shorter one is damage. */
    private long leastLengthBytes;

    private Unit(int index, long id, Device device) {
      this.index = index;
      this.id = id;
      this.device = device;
      this.identity = new FileIdentity(device.file());
    }

    FileIdentity identity() {
      return identity;
    }

    public int index() {
      return index;
    }

    public long id() {
      return id;
    }

    public Device device() {
      return device;
    }

    public Path path() {
      return device.file().path();
    }

    public long readBytes() {
      return readBytes.sum();
    }

    public long writtenBytes() {
      return writtenBytes.sum();
    }

    /** Returns whether the device is a file, which can be truncated after its last slot in use. */
    public boolean isShrinkable() {
      return device.kind() != DeviceInfo.Kind.BLOCK;
    }

    public boolean isDraining() {
      return draining;
    }

    public void setDraining(boolean value) {
      draining = value;
    }
  }

  private final AtomicReferenceArray<@Nullable Unit> units =
      new AtomicReferenceArray<>(MAX_DEVICES);
  private final LongAdder syncCount = new LongAdder();
  private final Ballast ballast = new Ballast(this);
  private final Path path;
  private volatile @Nullable Throwable failure;

  public Volume(Path path) {
    this.path = path;
  }

  /** Returns the path that the store was opened by. */
  public Path path() {
    return path;
  }

  public Ballast ballast() {
    return ballast;
  }

  public Unit attach(int index, long id, Device device) {
    var unit = new Unit(index, id, device);
    units.set(index, unit);
    return unit;
  }

  public void detach(int index) {
    Unit unit = units.getAndSet(index, null);
    if (unit != null) {
      synchronized (unit.syncing) {
        new RangeLocks(unit.device.file()).unlockAll();
        unit.device.close();
      }
    }
  }

  public @Nullable Unit find(int index) {
    return index < 0 || index >= MAX_DEVICES ? null : units.get(index);
  }

  public Unit unit(int index) {
    Unit unit = find(index);
    if (unit == null) {
      throw damage("its metadata names device " + index + ", which it does not have");
    }
    return unit;
  }

  public List<Unit> units() {
    var present = new ArrayList<Unit>();
    for (int index = 0; index < MAX_DEVICES; index++) {
      Unit unit = units.get(index);
      if (unit != null) {
        present.add(unit);
      }
    }
    return present;
  }

  public Device primary() {
    return unit(0).device;
  }

  /** Returns the pager's name for a place. */
  public long toPager(long place) {
    return Region.place(unitOf(place).device.file().fd(), Places.block(place));
  }

  public long fromPager(long pagerPlace) {
    for (Unit unit : units()) {
      if (unit.device.file().fd() == Region.fdOf(pagerPlace)) {
        return Places.of(unit.index, Region.blockOf(pagerPlace));
      }
    }
    throw new IllegalStateException("The pager names a file that is not one of " + path + "'s.");
  }

  /** Fills {@code target}, and returns false if the device ends first. */
  public boolean tryRead(long place, MemorySegment target) {
    Unit unit = unitOf(place);
    unit.readBytes.add(target.byteSize());
    return unit.device.read(Places.offset(place), target) == target.byteSize();
  }

  public void read(long place, MemorySegment target) {
    if (!tryRead(place, target)) {
      throw cutShort(place, target.byteSize());
    }
  }

  /** Writes at {@code offset} bytes into a block. */
  public void write(long place, long offset, MemorySegment source) {
    unitOf(place).writtenBytes.add(source.byteSize());
    change(place, device -> device.write(Places.offset(place) + offset, source));
  }

  /**
   * Writes and syncs whole pages. A lack of space does not mark the volume as failed, although it
   * may have come from the sync. The caller must then make sure that recovery cannot accept the
   * pages.
   */
  public void writeDurably(long place, MemorySegment source) {
    unitOf(place).writtenBytes.add(source.byteSize());
    syncCount.increment();
    change(place, device -> device.writeDurably(Places.offset(place), source));
  }

  public void noteStores(long place, long offset, long sizeBytes) {
    unitOf(place).writtenBytes.add(sizeBytes);
    change(place, device -> device.noteStores(Places.offset(place) + offset, sizeBytes));
  }

  public void allocate(long place, int blockCount) {
    change(place, device -> device.allocate(Places.offset(place), Places.bytes(blockCount)));
  }

  public void zero(long place, int blockCount) {
    change(place, device -> device.zero(Places.offset(place), Places.bytes(blockCount)));
  }

  public void discard(long place, int blockCount) {
    change(place, device -> device.discard(Places.offset(place), Places.bytes(blockCount)));
  }

  /**
   * Returns a device's length, and throws if another program has truncated it. A later write would
   * hide the truncation behind a hole, whose zeros could be taken for bytes that are not
   * checksummed yet.
   */
  public long checkLength(Unit unit) {
    long lengthBytes = unit.device.lengthBytes();
    if (lengthBytes < unit.leastLengthBytes) {
      throw cutShort(Places.of(unit.index, 0), unit.leastLengthBytes);
    }
    unit.leastLengthBytes = lengthBytes;
    return lengthBytes;
  }

  public void truncate(Unit unit, long lengthBytes) {
    synchronized (unit.syncing) {
      unit.syncedLengthBytes = Math.min(unit.syncedLengthBytes, lengthBytes);
      unit.leastLengthBytes = Math.min(unit.leastLengthBytes, lengthBytes);
      change(Places.of(unit.index, 0), device -> device.truncate(lengthBytes));
    }
  }

  /** Makes a range durable, and the device's length up to its end. */
  public void sync(long place, int blockCount) {
    Unit unit = unitOf(place);
    long offset = Places.offset(place);
    if (offset + Places.bytes(blockCount) > unit.syncedLengthBytes) {
      // Syncing only a range that ends in a hole might not make the file's new length durable.
      sync(unit);
    } else {
      sync(unit, device -> device.sync(offset, Places.bytes(blockCount)));
    }
  }

  public void sync(Unit unit) {
    synchronized (unit.syncing) {
      long lengthBytes = unit.device.lengthBytes();
      sync(unit, Device::sync);
      unit.syncedLengthBytes = lengthBytes;
    }
  }

  /**
   * Does {@link #sync(Unit)} for a thread without the turn, unless the device has been removed. It
   * first syncs the pages from {@code fromOffset} on, a few mebibytes at a time. One large sync
   * would fill the disk's queue, behind which every commit and every growth of the file would wait.
   */
  public void syncGently(Unit unit, long fromOffset) {
    for (long offset = fromOffset;
        offset < fromOffset + MOST_GENTLE_BYTES;
        offset += GENTLE_BYTES) {
      synchronized (unit.syncing) {
        if (!unit.equals(find(unit.index)) || offset + GENTLE_BYTES > unit.device.lengthBytes()) {
          break;
        }
        long start = offset;
        sync(unit, device -> device.sync(start, GENTLE_BYTES));
      }
    }
    synchronized (unit.syncing) {
      if (unit.equals(find(unit.index))) {
        sync(unit);
      }
    }
  }

  /**
   * Runs an action that syncs a device. Any failure is final, since a second sync could report
   * success for data that was lost.
   */
  public void sync(Unit unit, Consumer<Device> action) {
    syncCount.increment();
    synchronized (unit.syncing) {
      if (unit.syncFailure != null) {
        throw new IllegalStateException("An earlier sync failed.", unit.syncFailure);
      }
      try {
        action.accept(unit.device);
      } catch (RuntimeException | Error e) {
        unit.syncFailure = e;
        fail(e);
        throw e;
      }
    }
  }

  public void syncAll() {
    units().forEach(this::sync);
  }

  /**
   * Starts writing changes out so that the next {@link #syncAll} is shorter. Nothing is promised.
   */
  public void startWriteback() {
    units().forEach(unit -> unit.device.startWriteback());
  }

  public long syncCount() {
    return syncCount.sum();
  }

  /** Records that the disk's content, or our picture of it, is in doubt. */
  public void fail(Throwable cause) {
    if (failure == null) {
      failure = cause;
    }
  }

  public @Nullable Throwable failure() {
    return failure;
  }

  /** Returns an exception that reports damage. */
  public StoreCorruptException damage(String what) {
    return new StoreCorruptException(
        "%s is damaged: %s. Restore a backup, or copy what is intact with loam salvage."
            .formatted(path, what));
  }

  /** Returns an exception that says a device lacks a range that it should have. */
  public StoreCorruptException cutShort(long place, long sizeBytes) {
    Unit unit = unitOf(place);
    return new StoreCorruptException(
        ("%s is cut short: it has %d bytes and needs at least %d. Copy it again, restore a backup,"
                + " or copy what is intact with loam salvage.")
            .formatted(unit.path(), unit.device.lengthBytes(), Places.offset(place) + sizeBytes));
  }

  /** Names a place for a message. */
  public String describe(long place) {
    String offset = "offset " + Places.offset(place);
    return Places.device(place) == 0 ? offset : offset + " of " + unitOf(place).path();
  }

  @Override
  public void close() {
    for (int index = 0; index < MAX_DEVICES; index++) {
      detach(index);
    }
  }

  private Unit unitOf(long place) {
    return unit(Places.device(place));
  }

  private void change(long place, Consumer<Device> action) {
    try {
      action.accept(unitOf(place).device);
    } catch (OsException e) {
      if (!e.isFull()) {
        fail(e);
      }
      throw e;
    }
  }
}
