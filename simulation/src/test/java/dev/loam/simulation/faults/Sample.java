package dev.loam.simulation.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.device.MetadataPair;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.CacheOnlyDevice;
import dev.loam.simulation.model.Blob;
import dev.loam.simulation.model.HeapModel;
import dev.loam.simulation.model.LogModel;
import dev.loam.simulation.model.World;
import dev.loam.snapshot.Snapshots;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A small store that holds every kind of block, as its writer's death would leave it. */
public final class Sample {
  public static final String HEAP = "accounts";
  public static final String SNAPSHOT = "monday";
  public static final String LOG = "orders";
  public static final int BLOCK_BYTES = Places.BLOCK_BYTES;

  private static final int PAGE_COUNT = 6;
  private static final int MANIFEST_BLOCKS = 4;

  /** What a block holds. */
  public enum Kind {
    METADATA,
    PROGRESS,
    MANIFEST,
    JOURNAL,
    INDEX,
    HEAP,
    AWAY,
    LOG
  }

  private final NavigableMap<Long, byte[]> blocks = new TreeMap<>();
  private final List<HeapModel> commits = new ArrayList<>(List.of(HeapModel.EMPTY));
  private final List<DeviceInfo.SegmentUse> uses;
  private final long manifestOffset;
  private final int lengthBytes;
  private World world = World.NEW.withLog(LOG, LogModel.EMPTY);

  public Sample() {
    try (var scratch = new Scratch()) {
      Path path = scratch.resolve(World.PRIMARY);
      try (Store store = open(path)) {
        change(store, 0, 1);
        Snapshots.of(store, HEAP).create(SNAPSHOT);
        world = world.withSnapshot(HEAP + "/" + SNAPSHOT, commits.getLast());
        change(store, 0, 2);
      }
      try (Store store = open(path); // What follows is only in the journal.
          var device = new CacheOnlyDevice(path, OsFile.Access.READ)) {
        change(store, 4, 3);
        change(store, 5, 3);
        uses = store.devices().list().getFirst().segments();
        manifestOffset = Places.offset(MetadataPair.read(device).current().manifest());
        byte[] file = Files.readAllBytes(path);
        lengthBytes = file.length;
        keepBlocksOf(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public World world() {
    return world;
  }

  /** Returns each state that the heap was committed in. */
  public List<HeapModel> commits() {
    return commits;
  }

  /** Returns a copy of the blocks that are not zeros, by offset. */
  public NavigableMap<Long, byte[]> blocks() {
    var copy = new TreeMap<>(blocks);
    copy.replaceAll((_, block) -> block.clone());
    return copy;
  }

  public List<Long> offsetsOf(Kind kind) {
    return blocks.keySet().stream().filter(offset -> kindAt(offset) == kind).toList();
  }

  /** Replaces a file with one of the sample's length that holds these blocks. */
  public void write(Path path, Map<Long, byte[]> content) throws IOException {
    Files.deleteIfExists(path);
    try (var file =
        FileChannel.open(path, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.allocate(1), lengthBytes - 1);
      for (var block : content.entrySet()) {
        file.write(ByteBuffer.wrap(block.getValue()), block.getKey());
      }
    }
  }

  /** Returns the size of a block without the zeros at its end. */
  public static int usedBytes(byte[] block) {
    int count = block.length;
    while (count > 0 && block[count - 1] == 0) {
      count--;
    }
    return count;
  }

  /** Returns null for a block that nothing needs any more. */
  private Kind kindAt(long offset) {
    int slot = (int) (offset / Places.SLOT_BYTES);
    return switch (slot < uses.size() ? uses.get(slot) : DeviceInfo.SegmentUse.FREE) {
      case HEADER -> offset < 2 * BLOCK_BYTES ? Kind.METADATA : Kind.PROGRESS;
      case JOURNAL ->
          offset < manifestOffset
              ? null
              : offset < manifestOffset + MANIFEST_BLOCKS * BLOCK_BYTES
                  ? Kind.MANIFEST
                  : Kind.JOURNAL;
      case INDEX -> Kind.INDEX;
      case HEAP -> Kind.HEAP;
      case AWAY -> Kind.AWAY;
      case LOG -> Kind.LOG;
      case RESERVED, FREE -> null;
    };
  }

  private static Store open(Path path) {
    return Stores.storeOf(Opener.open(path, StoreOptions.defaults(), CacheOnlyDevice::new));
  }

  private void change(Store store, int firstPage, int pageStep) {
    Heap heap = Heap.of(store, HEAP);
    Blob blob = commits.getLast().roots().get("all");
    if (blob == null) {
      blob = Blob.zeros(PAGE_COUNT * BLOCK_BYTES);
      heap.setRoot("all", heap.allocate(blob.sizeBytes()));
    }
    for (int page = firstPage; page < PAGE_COUNT; page += pageStep) {
      byte[] text = "page %d, commit %d".formatted(page, commits.size()).getBytes(UTF_8);
      heap.putBytes(heap.root("all") + (long) page * BLOCK_BYTES, text);
      blob = blob.with(page * BLOCK_BYTES, text);
    }
    heap.commit();
    commits.add(HeapModel.EMPTY.with("all", blob));

    EventLog log = EventLog.of(store, LOG);
    LogModel events = world.logs().get(LOG);
    for (int i = 0; i < 8; i++) {
      byte[] event = Arrays.copyOf(("order " + (log.lastNumber() + 1)).getBytes(UTF_8), 440);
      log.append(event);
      events = events.withBatch(List.of(event));
    }
    log.sync();
    world = world.withHeap(HEAP, commits.getLast()).withLog(LOG, events.synced());
  }

  private void keepBlocksOf(byte[] file) {
    var zeros = new byte[BLOCK_BYTES];
    for (int at = 0; at < file.length; at += BLOCK_BYTES) {
      if (!Arrays.equals(file, at, at + BLOCK_BYTES, zeros, 0, BLOCK_BYTES)) {
        blocks.put((long) at, Arrays.copyOfRange(file, at, at + BLOCK_BYTES));
      }
    }
  }
}
