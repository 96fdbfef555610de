package dev.loam.simulation.fuzz;

import static dev.loam.simulation.fuzz.Workbench.SAMPLE;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.disk.CacheOnlyDevice;
import dev.loam.simulation.faults.Sample;
import dev.loam.simulation.model.World;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import java.io.IOException;
import java.lang.foreign.ValueLayout;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** Opens, checks, reads and changes a store that is damaged behind valid checksums. */
public final class StoreFuzzer {
  private static final List<Long> EDITABLE = Reseal.offsetsOf(SAMPLE, Sample.Kind.values());
  private static final Reseal RESEAL = new Reseal(SAMPLE);

  private StoreFuzzer() {}

  /** Has Jazzer instrument the classes before it starts to time inputs. */
  public static void fuzzerInitialize() throws IOException {
    accepts(new byte[0]);
  }

  /** Jazzer's entry point. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    accepts(input);
  }

  /** Returns whether the store opened and was found sound. */
  static boolean accepts(byte[] input) throws IOException {
    var blocks = SAMPLE.blocks();
    Edits.apply(input, EDITABLE.stream().map(blocks::get).toList());
    RESEAL.all(blocks);
    Path path = Workbench.emptyFolder().resolve(World.PRIMARY);
    SAMPLE.write(path, blocks);

    boolean isSound = false;
    for (boolean isReadOnly : isThorough(input) ? List.of(true, false) : List.of(true)) {
      try (Store store = open(path, isReadOnly)) {
        isSound |= isReadOnly && store.check().isSound();
        use(store, isSound, !isReadOnly);
      } catch (StoreException refused) {
        // As it should be. Any other exception is a finding.
      }
    }
    return isSound;
  }

  /**
   * Chooses the one input in four that gets the slow steps too. Its bytes decide, so it repeats.
   */
  static boolean isThorough(byte[] input) {
    return (Arrays.hashCode(input) & 3) == 1;
  }

  /** Damage that the check has found may also make a heap reject its own references. */
  static void use(Store store, boolean isSound, boolean changes) {
    try {
      read(store);
      if (changes) {
        change(store);
      }
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      if (isSound) {
        throw e;
      }
    }
  }

  private static void read(Store store) {
    for (String name : Heap.names(store)) {
      try (Heap heap = store.isReadOnly() ? Heap.viewOf(store, name) : Heap.of(store, name)) {
        read(heap);
      }
    }
    for (Snapshot snapshot : Snapshots.all(store)) {
      try (Heap view = Snapshots.of(store, snapshot.heapName()).open(snapshot.name())) {
        read(view);
      }
    }
    for (String name : EventLog.names(store)) {
      EventLog log = EventLog.of(store, name);
      log.replay(log.firstNumber(), (_, event) -> event.toArray(ValueLayout.JAVA_BYTE));
    }
  }

  private static void read(Heap heap) {
    heap.roots();
    heap.walk(heap::sizeOf);
  }

  private static void change(Store store) {
    Heap heap = Heap.of(store, Sample.HEAP);
    heap.write(() -> heap.setRoot("new", heap.allocate(100)));
    Snapshots.of(heap).delete(Sample.SNAPSHOT);
    EventLog log = EventLog.of(store, Sample.LOG);
    log.sync(log.append(new byte[100]));
    store.compact();
  }

  /** An edited metadata page can name any path as a device, and no other file is the test's. */
  private static Store open(Path path, boolean isReadOnly) {
    return Stores.storeOf(
        Opener.open(
            path,
            StoreOptions.defaults().withReadOnly(isReadOnly),
            (device, access) -> {
              if (!device.equals(path)) {
                throw new OsException(device, "open it", OsException.ENOENT);
              }
              return new CacheOnlyDevice(device, access);
            }));
  }
}
