package dev.loam.arena.internal.engine;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Device;
import dev.loam.arena.internal.device.DeviceOpener;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.MetadataPage;
import dev.loam.arena.internal.device.MetadataPair;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.engine.WritableEngine.Recovered;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.internal.os.OsFile.Access;
import dev.loam.arena.internal.os.Platform;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.Replay;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.Diagnostics;
import dev.loam.arena.spi.Engine;
import java.lang.System.Logger.Level;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.UUID;
import java.util.function.Consumer;

/** Opens one store: creates it, recovers it, or loads it for reading. */
public final class Opener {
  private final Path path;
  private final StoreOptions options;
  private final DeviceOpener devices;
  private final Consumer<StoreCorruptException> onDamage;
  private final Volume volume;

  /** What to undo, newest first, if opening fails. */
  private final ArrayDeque<Runnable> cleanUps = new ArrayDeque<>();

  private Opener(
      Path path,
      StoreOptions options,
      DeviceOpener devices,
      Consumer<StoreCorruptException> onDamage) {
    this.path = path;
    this.options = options;
    this.devices = devices;
    this.onDamage = onDamage;
    this.volume = new Volume(path);
  }

  public static Engine open(Path path, StoreOptions options, DeviceOpener devices) {
    return new Opener(path, options, devices, Replay.STRICT).open();
  }

  /**
   * Opens a store read-only. Damage is reported to {@code onDamage}, and opening goes on past it.
   */
  public static Engine openDamaged(Path path, Consumer<StoreCorruptException> onDamage) {
    var options = StoreOptions.defaults().withReadOnly(true);
    return new Opener(path, options, DeviceOpener.SYSTEM, onDamage).open();
  }

  /** See {@link dev.loam.arena.Store#isStore}. */
  public static boolean isStore(Path path) {
    Platform.require(path);
    if (!Files.exists(path) || Files.isDirectory(path)) {
      return false;
    }
    try (var file = OsFile.open(path, Access.READ)) {
      return (file.status().isRegular() || file.status().isBlockDevice())
          && MetadataPair.hasMagic(file);
    }
  }

  private Engine open() {
    if (!path.getFileSystem().equals(FileSystems.getDefault())) {
      throw new StoreException(
          path.toUri() + " is not a file of the operating system's. Copy it to one.");
    }
    Platform.require(path);
    long startNanos = System.nanoTime();
    BaseEngine engine;
    try {
      cleanUps.push(volume::close);
      engine = options.isReadOnly() ? openForReading() : openForWriting();
    } catch (RuntimeException | Error e) {
      cleanUps.forEach(Runnable::run);
      if (e instanceof OsException os && os.isFull()) {
        throw new StoreFullException(
            e.getMessage()
                + " A store needs 4 MiB. Free some space on the disk, or open it read-only.");
      }
      throw e;
    }
    engine.openTime = Duration.ofNanos(System.nanoTime() - startNanos);
    return engine;
  }

  private BaseEngine openForReading() {
    Device primary = devices.open(path, Access.READ);
    cleanUps.push(primary::close);
    MetadataPage page = attachPrimary(primary, MetadataPair.read(primary));
    var membership = new Membership(volume, devices, page.storeId());
    return new ReadOnlyEngine(
        volume, membership, coordination(page.storeId(), false), options, onDamage);
  }

  private BaseEngine openForWriting() {
    Device primary = devices.open(path, options.creates() ? Access.CREATE : Access.WRITE);
    cleanUps.push(primary::close);
    Membership.lock(primary);
    boolean formats =
        options.formatsDevice()
            && primary.kind() == DeviceInfo.Kind.BLOCK
            && !MetadataPair.hasMagic(primary.file());
    MetadataPair pair = formats ? MetadataPair.BLANK : MetadataPair.read(primary);
    return pair.isBlank() && (options.creates() || formats)
        ? create(primary)
        : recover(primary, pair);
  }

  private BaseEngine create(Device primary) {
    UUID storeId = UUID.randomUUID();
    long deviceId = UUID.randomUUID().getMostSignificantBits();
    volume.attach(0, deviceId, primary);
    Membership.format(primary, storeId, deviceId);
    Coordination.format(primary);
    var membership = new Membership(volume, devices, storeId);
    Coordination coordination = coordination(storeId, true);
    coordination.takeOver(0);
    SlotPool pool = newPool();
    var recovered = new Recovered(new StoreState(volume), pool, newJournal(pool), 0);
    WritableEngine engine = newEngine(recovered, membership, coordination);
    engine.create();
    coordination.announceWriter(recovered.state().transaction());
    return engine;
  }

  private BaseEngine recover(Device primary, MetadataPair pair) {
    Diagnostics.Timing event = Diagnostics.beginRecovery();
    MetadataPage page = attachPrimary(primary, pair);
    var membership = new Membership(volume, devices, page.storeId());
    membership.open(page, Access.WRITE);
    Coordination coordination = coordination(page.storeId(), true);
    try (var replay = new Replay(volume, page, null, onDamage)) {
      StoreState state = replay.state();
      cleanUps.push(state::close);
      replay.toEnd(coordination.published());
      replay.readEarlierChains();
      SlotPool pool = newPool();
      state.space().table().ranges().forEach(range -> pool.markUsed(range.place(), range.count()));
      state.displacedSlots().forEach(place -> pool.markUsed(place, 1));
      JournalWriter journal = newJournal(pool);

      // The store has passed its checks. Nothing was written before this point.
      boolean wasClosed = coordination.takeOver(state.transaction());
      // Make durable what a killed writer left in the page cache, before building on it.
      volume.syncAll();
      if (!wasClosed) {
        volume.units().forEach(unit -> unit.device().mendFailedWriteback());
      }
      for (Volume.Unit unit : volume.units()) {
        MetadataPair found = MetadataPair.read(unit.device());
        found.repair(
            unit.device(),
            coordination.published() < found.current().checkpoint(),
            volume.ballast());
      }
      journal.resume(replay.journal(), replay.earlierChains());
      replay.finishOnDisk();
      volume.ballast().renew();
      pool.configure();

      var recovered = new Recovered(state, pool, journal, page.checkpoint());
      WritableEngine engine = newEngine(recovered, membership, coordination);
      coordination.announceWriter(state.transaction());
      engine.replayedBytes = replay.sizeBytes();
      if (pair.hasDamage() || !replay.journal().damagedTwins().isEmpty()) {
        Diagnostics.LOG.log(Level.WARNING, "{0}: repairing a damaged copy of its metadata", path);
        engine.renewCheckpoint();
      }
      if (engine.replayedBytes > 0) {
        Diagnostics.LOG.log(
            Level.DEBUG, "{0}: replayed {1} bytes of journal", path, engine.replayedBytes);
      }
      event.finish(path, engine.replayedBytes);
      return engine;
    }
  }

  private MetadataPage attachPrimary(Device primary, MetadataPair pair) {
    if (pair.isBlank()) {
      throw new StoreFormatException(
          path
              + " is not a Loam store: it is empty, or its creation never finished. Check the path.");
    }
    MetadataPage page = pair.current();
    if (page.members().isEmpty()) {
      throw new StoreFormatException(
          path + " is an added device of a Loam store. Open the store by its primary device.");
    }
    volume.attach(0, page.deviceId(), primary);
    if (primary.lengthBytes() < Places.SLOT_BYTES) {
      throw volume.cutShort(Places.NONE, Places.SLOT_BYTES);
    }
    return page;
  }

  private Coordination coordination(UUID storeId, boolean isWriter) {
    var coordination = new Coordination(volume, storeId, isWriter);
    cleanUps.push(coordination::close);
    return coordination;
  }

  private SlotPool newPool() {
    var pool = new SlotPool(volume);
    cleanUps.push(pool::close);
    return pool;
  }

  private JournalWriter newJournal(SlotPool pool) {
    var journal = new JournalWriter(volume, pool);
    cleanUps.push(journal::close);
    return journal;
  }

  private WritableEngine newEngine(
      Recovered recovered, Membership membership, Coordination coordination) {

    var engine = new WritableEngine(recovered, membership, coordination, options);
    cleanUps.push(engine::release);
    return engine;
  }
}
