package dev.loam.allocator.internal;

import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import dev.loam.allocator.Heap;
import dev.loam.allocator.space.Allocator;
import dev.loam.allocator.space.HeapHeader;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Stores;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Opens, lists and deletes the heaps of one store. Closing the store unmaps them without this
 * class, and so waits for no writer lock.
 *
 * <p>A thread may open a heap while it holds a writer lock. To avoid deadlock, no thread waits for
 * a writer lock while it holds this object's monitor.
 */
public final class OpenHeaps {
  /** The kind of the arenas that are heaps. */
  public static final String KIND = "heap";

  private final Store store;
  private final Engine engine;
  private final Map<String, MappedHeap> heaps = new ConcurrentHashMap<>();

  private OpenHeaps(Store store) {
    this.store = store;
    this.engine = Stores.engineOf(store);
    Headroom.ensure();
    Allocator.initialize();
    Headroom.initialize(HeapMemory.class, Tracers.class, CommitPages.class);
  }

  /** Returns the one instance for an open store. */
  public static OpenHeaps of(Store store) {
    Engine engine = Stores.engineOf(store);
    engine.ensureOpen();
    return engine.attachment(OpenHeaps.class, "", () -> new OpenHeaps(store));
  }

  /** Returns the name of a heap's arena. */
  public static ArenaName arenaName(String name) {
    return new ArenaName(KIND, ArenaName.requireFits(name, ArenaName.MAX_USER_CHARS));
  }

  /** Names an arena and its file, for messages. */
  public static String where(Store store, ArenaName arena) {
    return store.path() + ": " + arena;
  }

  /** See {@link Heap#of(Store, String)}. */
  public Heap open(String name) {
    return open(name, 0, 0);
  }

  /** See {@link Heap#of(Store, String, long)}. */
  public Heap openReserving(String name, long reservedBytes) {
    if (reservedBytes < WINDOW_BYTES || reservedBytes > Engine.MAX_ARENA_BYTES) {
      throw new IllegalArgumentException(
          "A heap cannot reserve %d bytes; give from 1 MiB to 2 TiB.".formatted(reservedBytes));
    }
    return open(name, 0, reservedBytes);
  }

  /** See {@link Heap#at}. */
  public Heap openAt(String name, long baseAddress) {
    if (baseAddress <= 0 || baseAddress % WINDOW_BYTES != 0) {
      throw new IllegalArgumentException(
          "0x%x cannot be a base address; give a positive multiple of 1 MiB."
              .formatted(baseAddress));
    }
    Heap heap = open(name, baseAddress, 0);
    requireBase(name, heap.baseAddress().orElse(0), baseAddress);
    return heap;
  }

  /** See {@link Heap#viewOf}. */
  public Heap view(String name) {
    if (ifOpen(name) instanceof LiveHeap heap) {
      try {
        return heap.view();
      } catch (IllegalStateException perhapsClosed) {
        // The heap may just have been closed, so read its last commit from the store.
      }
    }
    return HeapView.ofLastCommit(store, name, tracersOf(name));
  }

  /** Returns a read-only heap that owns {@code image}. */
  public Heap view(String name, Image image) {
    return HeapView.of(store, name, image, tracersOf(name));
  }

  /** See {@link Heap#names}. */
  public List<String> names() {
    return engine.lookUp(() -> engine.list(KIND)).stream().map(info -> info.name().name()).toList();
  }

  /** Returns the live heap of this name, if it is open. */
  public Optional<LiveHeap> live(String name) {
    return ifOpen(name) instanceof LiveHeap heap ? Optional.of(heap) : Optional.empty();
  }

  /** See {@link Heap#delete}. */
  public boolean delete(String name) {
    ArenaName arena = arenaName(name);
    engine.ensureWritable();
    while (true) {
      live(name).ifPresent(LiveHeap::close);
      synchronized (this) {
        if (ifOpen(name) == null) {
          heaps.remove(name);
          boolean exists = engine.find(arena).isPresent();
          if (exists) {
            engine.transact(transaction -> transaction.delete(arena));
          }
          return exists;
        }
      }
    }
  }

  /** Runs a transaction that replaces the content of these heaps, while nobody opens one. */
  public void replace(Collection<String> names, Runnable transaction) {
    Headroom.ensure();
    List<String> ordered = names.stream().distinct().sorted().toList();
    boolean done = false;
    while (!done) {
      done = lockAndReplace(ordered, liveAmong(ordered), 0, transaction);
    }
  }

  /** Returns false, having done nothing, if a heap was opened or closed before all were locked. */
  private boolean lockAndReplace(
      List<String> names, List<LiveHeap> open, int index, Runnable transaction) {
    if (index < open.size()) {
      open.get(index).beforeLock();
      return open.get(index)
          .lock
          .holding(() -> lockAndReplace(names, open, index + 1, transaction));
    }
    synchronized (this) {
      if (!liveAmong(names).equals(open)) {
        return false;
      }
      Runnable all = transaction;
      for (LiveHeap heap : open) {
        Runnable inner = all;
        all = () -> heap.commits().replace(inner);
      }
      all.run();
      return true;
    }
  }

  private List<LiveHeap> liveAmong(List<String> names) {
    return names.stream().flatMap(name -> live(name).stream()).toList();
  }

  private Heap open(String name, long baseAddress, long reservedBytes) {
    ArenaName arena = arenaName(name);
    MappedHeap heap = ifOpen(name);
    if (heap != null) {
      return heap;
    }
    synchronized (this) {
      heap = ifOpen(name);
      if (heap == null) {
        Headroom.ensure();
        heap =
            engine.isReadOnly()
                ? HeapView.ofLastCommit(store, name, new Tracers()).mappedAtBase()
                : map(arena, baseAddress, reservedBytes);
        try {
          heaps.put(name, heap);
        } catch (Error e) {
          heap.close(); // Otherwise the arena would stay mapped, and could not be reopened.
          throw e;
        }
      }
      return heap;
    }
  }

  private LiveHeap map(ArenaName name, long wantedBase, long reservedBytes) {
    if (engine.find(name).isEmpty()) {
      engine.transact(transaction -> transaction.createPaged(name));
      try {
        return mapAt(name, wantedBase, reservedBytes, wantedBase != 0);
      } catch (RuntimeException failure) {
        try {
          engine.transact(transaction -> transaction.delete(name));
        } catch (RuntimeException second) {
          failure.addSuppressed(second);
        }
        throw failure;
      }
    }
    HeapHeader header;
    try (Image image = engine.pin(name)) {
      header = HeapHeader.read(image, where(store, name));
    }
    if (wantedBase == 0) {
      return mapAt(name, header.baseAddress(), reservedBytes, false);
    }
    if (header.isFormatted()) {
      requireBase(name.name(), header.baseAddress(), wantedBase);
    }
    return mapAt(name, wantedBase, reservedBytes, !header.isFormatted());
  }

  private LiveHeap mapAt(ArenaName name, long baseAddress, long reservedBytes, boolean recordBase) {
    PagedArena arena = engine.openPaged(name, baseAddress, reservedBytes);
    try {
      var heap = new LiveHeap(store, name.name(), where(store, name), arena, baseAddress);
      if (recordBase) {
        heap.write(heap.allocator::format);
      }
      return heap;
    } catch (Throwable failure) {
      arena.close();
      throw failure;
    }
  }

  private void requireBase(String name, long actual, long wanted) {
    if (actual != wanted) {
      throw new IllegalArgumentException(
          "%s has %s, which cannot change to 0x%x. Open it with Heap.of, or use a new name."
              .formatted(
                  where(store, arenaName(name)),
                  actual == 0 ? "no fixed base address" : "the base address 0x%x".formatted(actual),
                  wanted));
    }
  }

  private Tracers tracersOf(String name) {
    MappedHeap heap = ifOpen(name);
    return heap == null ? new Tracers() : heap.tracers;
  }

  private @Nullable MappedHeap ifOpen(String name) {
    MappedHeap heap = heaps.get(name);
    return heap == null || heap.isClosed() ? null : heap;
  }
}
