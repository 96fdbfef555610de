package dev.loam.arena.spi;

import dev.loam.arena.CheckReport;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Devices;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreStatistics;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The inside of an open {@link Store}. Safe for any thread. Transactions run one at a time.
 *
 * <p>Naming an arena that does not exist, or creating one that does, throws {@link
 * IllegalArgumentException}; callers check first, to say it in the user's terms.
 */
public interface Engine {
  /** The bits of an offset that lie within its page. {@code loam.h} has the same sizes for C. */
  int PAGE_SHIFT = 12;

  /** The unit of checksums, and of tracking stores: 4 KiB. */
  int PAGE_BYTES = 1 << PAGE_SHIFT;

  /** The bits of an offset that lie within its window. */
  int WINDOW_SHIFT = 20;

  /** The unit of mapping and placement: 1 MiB. Pages of one window lie together on disk. */
  int WINDOW_BYTES = 1 << WINDOW_SHIFT;

  /** The pages in a window. */
  int WINDOW_PAGES = WINDOW_BYTES / PAGE_BYTES;

  /** The largest arena. */
  long MAX_ARENA_BYTES = 1L << 41;

  /** The largest label or property value. */
  int MAX_VALUE_BYTES = 4096;

  /** See {@link Store#path()}. */
  Path path();

  /** See {@link Store#id()}. */
  UUID id();

  /** See {@link Store#isReadOnly()}. */
  boolean isReadOnly();

  /** See {@link Store#copyMode()}. */
  CopyMode copyMode();

  /** See {@link Store#statistics()}. */
  StoreStatistics statistics();

  /** See {@link Store#devices()}. */
  Devices devices();

  /** See {@link Store#check(Progress)}. */
  CheckReport check(Store store, Progress progress);

  /** See {@link Store#compact(Progress)}. */
  void compact(Progress progress);

  /** Closes the attachments, newest first and while the engine still works, and then the rest. */
  void close();

  /** Throws {@link IllegalStateException} if the store is closed. */
  void ensureOpen();

  /** Throws unless the store is open, is writable and has not failed. */
  void ensureWritable();

  /**
   * Returns the object kept under a type and a name, making it at most once. A factory may ask for
   * other attachments. An attachment that is {@link AutoCloseable} is closed with the store.
   */
  <T> T attachment(Class<T> type, String name, Supplier<? extends T> factory);

  /** Forgets an attachment without closing it, and returns it if there was one. */
  <T> Optional<T> detach(Class<T> type, String name);

  /** Looks up an arena. */
  Optional<ArenaInfo> find(ArenaName name);

  /** Lists the arenas of one kind, oldest first. */
  List<ArenaInfo> list(String kind);

  /** Looks up a property. */
  Optional<byte[]> property(String key);

  /** Returns a copy of the properties whose keys start with {@code prefix}. */
  SortedMap<String, byte[]> properties(String prefix);

  /**
   * Makes the changes of {@code body} durable together, with one sync if they are small. The body
   * runs under the store's lock, so it must not wait for other threads. If it throws, or there is
   * no room, nothing changes. An empty transaction costs no sync.
   */
  void transact(Consumer<Transaction> body);

  /**
   * Maps a paged arena for writing. An arena has one such mapping at a time.
   *
   * @param baseAddress where to map it, a multiple of {@link #WINDOW_BYTES}, or 0 for anywhere; an
   *     address that is taken throws {@link dev.loam.arena.StoreException}
   * @param capacityBytes the address space to reserve, or 0 for as much address space as can be
   *     spared
   */
  PagedArena openPaged(ArenaName name, long baseAddress, long capacityBytes);

  /**
   * Maps a tape, for appending unless the store is read-only. A tape has one such mapping at a
   * time, which all threads share. A process may have 4,096 arenas of any kind mapped at once.
   *
   * @param capacityBytes the address space to reserve, and so the most that this mapping can hold
   */
  Tape openTape(ArenaName name, long capacityBytes);

  /**
   * Creates an empty tape under a temporary name, and waits for no sync. It is gone after the next
   * opening, unless a transaction has renamed it.
   */
  ArenaName createTemporaryTape();

  /**
   * Does most of the work of extending tapes to these lengths, while transactions and appends go
   * on. It makes nothing durable, but a {@link Transaction#extend} to the same lengths is then
   * brief. The bytes below those lengths must never change again.
   */
  void syncAhead(Map<Tape, Long> lengths);

  /** Holds an arena's last durable content until the image is closed. Copies and syncs nothing. */
  Image pin(ArenaName name);

  /**
   * Runs {@code action} while no arena or property can change, so that everything it looks up and
   * pins is from one instant. A read-only store is refreshed first. Keep the action short, and
   * neither ask for an attachment nor wait for another thread in it.
   */
  <T> T atomically(Supplier<T> action);

  /**
   * Like {@link #atomically}, for an action that pins nothing. A writer in another process then has
   * to keep nothing for it.
   */
  <T> T lookUp(Supplier<T> action);

  /**
   * Brings a read-only store up to the writer's last transaction. Lookups and mapped tapes see
   * nothing newer without it. When nothing is new it reads one word and allocates nothing.
   *
   * @return a number that changes whenever the arenas or properties may have
   */
  long refresh();

  /**
   * Returns the size of the blocks that deleting this arena, and it alone, would free. A read-only
   * store counts only the changes that have been written back.
   */
  long exclusiveBytes(ArenaName name);

  /** Does {@link #exclusiveBytes(ArenaName)} for every arena, in one pass. */
  Map<ArenaName, Long> exclusiveBytes();
}
