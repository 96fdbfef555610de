package dev.loam.allocator;

import dev.loam.allocator.internal.OpenHeaps;
import dev.loam.arena.AccessHint;
import dev.loam.arena.Store;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.List;
import java.util.OptionalLong;
import java.util.SortedMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Memory that outlives its process. Allocate, store and {@link #commit()}: after any crash the heap
 * is at one whole commit, with nothing to load.
 *
 * <p>A <em>reference</em> is a byte offset in its heap, so {@code ref + 8} is a field. It stays
 * valid until its allocation is freed. Values are little-endian and need no alignment. An access
 * outside the heap, or near {@link #NULL}, throws {@link IndexOutOfBoundsException}; only {@link
 * #segment(long)} also checks the bounds of one allocation.
 *
 * <p>A heap has one set of uncommitted changes, which all threads share, and one writer lock.
 * Allocating, freeing, setting a root, committing and rolling back each take the lock. Reads and
 * plain stores do not, so threads that write side by side use {@link #write(Runnable)}, and threads
 * that must not see half a change use {@link #read(Supplier)} or a {@link #view()}.
 *
 * <p>If an {@link Error} stops a change half-way outside {@code write}, the heap rolls back before
 * its next use. {@link #commit()} then throws until a {@link #rollback()} or the next {@code
 * write}, which begins with one.
 *
 * <p>After the heap or its store is closed, its methods and segments throw {@link
 * IllegalStateException}. A change to a view throws {@link UnsupportedOperationException}.
 */
public interface Heap extends AutoCloseable {
  /** The reference to nothing. */
  long NULL = 0;

  /** The name of the heap that {@link #of(Store)} opens. */
  String DEFAULT_NAME = "main";

  /** The type of what {@link #allocate(long)} returns. It has no tracer until it is given one. */
  int UNTYPED = 0;

  /** The highest type that is the application's to define. Those above it are Loam's. */
  int MAX_USER_TYPE = 223;

  /** The type of allocations in which every 8 bytes are a reference or {@link #NULL}. */
  int REFERENCES = 254;

  /** The type of allocations that hold no references. */
  int LEAF = 255;

  /** Does {@link #of(Store, String)} with {@link #DEFAULT_NAME}. */
  static Heap of(Store store) {
    return of(store, DEFAULT_NAME);
  }

  /**
   * Returns the heap of this name, and creates it if it is absent. Every call gives the same object
   * until that is closed.
   *
   * <p>In a read-only store the heap is a view of the last commit at the time of the first call,
   * and an absent heap reads as empty; {@link #view()} gives a later commit.
   *
   * @param name any text of up to 1,024 characters
   * @throws dev.loam.arena.StoreException if the heap has a fixed base address that is taken
   */
  static Heap of(Store store, String name) {
    return OpenHeaps.of(store).open(name);
  }

  /**
   * Like {@link #of(Store, String)}, and says how large the heap may grow while it is open. That
   * much address space is reserved, which takes neither memory nor disk. By default each heap takes
   * a share of what is left, so a process that opens hundreds of heaps should choose. A heap that
   * is open already keeps what it has.
   *
   * @param reservedBytes from 1 MiB to 2 TiB; a heap that is larger gets its own size
   */
  static Heap of(Store store, String name, long reservedBytes) {
    return OpenHeaps.of(store).openReserving(name, reservedBytes);
  }

  /**
   * Like {@link #of(Store, String)}, for a heap that holds raw pointers. The heap remembers its
   * base address, and every later {@code of} maps it there.
   *
   * @param baseAddress a multiple of 1 MiB with 2 TiB free above it, such as {@code 1L << 45}
   * @throws dev.loam.arena.StoreException if the address is taken; nothing is mapped over
   * @throws IllegalArgumentException if the heap exists with another base address, or with none
   */
  static Heap at(Store store, String name, long baseAddress) {
    return OpenHeaps.of(store).openAt(name, baseAddress);
  }

  /** Returns a {@link #view()} of a heap without opening it. An absent heap reads as empty. */
  static Heap viewOf(Store store, String name) {
    return OpenHeaps.of(store).view(name);
  }

  /** Returns the names of a store's heaps, oldest first. */
  static List<String> names(Store store) {
    return OpenHeaps.of(store).names();
  }

  /**
   * Closes and deletes a heap, durably. Its snapshots and open views stay whole.
   *
   * @return whether there was such a heap
   */
  static boolean delete(Store store, String name) {
    return OpenHeaps.of(store).delete(name);
  }

  /**
   * Packs the reference of an allocation into 32 bits. {@link #NULL} becomes 0.
   *
   * @throws IllegalArgumentException unless it is a multiple of 16 below 64 GiB
   */
  static int compress(long ref) {
    if ((ref & ~(0xFFFF_FFFFL << 4)) != 0) {
      throw new IllegalArgumentException(
          "Reference %d does not fit in 32 bits: it must be a multiple of 16 below 64 GiB."
              .formatted(ref));
    }
    return (int) (ref >>> 4);
  }

  /** Undoes {@link #compress(long)}. */
  static long expand(int compressed) {
    return Integer.toUnsignedLong(compressed) << 4;
  }

  /** Returns the store that holds the heap. */
  Store store();

  /** Returns the heap's name; for a view, that of the heap that it shows. */
  String name();

  /** Returns whether this is a view. */
  boolean isReadOnly();

  /** Does {@link #allocate(long, int)} with the type {@link #UNTYPED}. */
  long allocate(long sizeBytes);

  /**
   * Returns a reference to {@code sizeBytes} of zeros, aligned to 16 bytes.
   *
   * @param type from 0 to {@link #MAX_USER_TYPE}, or {@link #LEAF} or {@link #REFERENCES}; it
   *     selects the allocation's {@link Tracer}, and takes no space
   * @throws dev.loam.arena.StoreFullException if the heap would pass 2 TiB, or its address space
   */
  long allocate(long sizeBytes, int type);

  /**
   * Changes an allocation's size, in place where it can. The type, the reference count and the
   * content are kept, and new bytes are zero. Given {@link #NULL}, it allocates. An allocation of 1
   * MiB or more grows without being copied, however far, unless another lies in its way.
   *
   * @return the reference to use from now on; roots and fields that hold the old one are not
   *     updated
   */
  long reallocate(long ref, long sizeBytes);

  /**
   * Frees an allocation. If it was made since the last commit its space is reused at once, and
   * otherwise not before the next commit.
   *
   * @throws IllegalArgumentException if no allocation starts at {@code ref}; nothing changes
   * @throws IllegalStateException if the allocation is pinned
   */
  void free(long ref);

  /** Returns whether an allocation starts at {@code ref}. */
  boolean isAllocated(long ref);

  /** Returns the size that an allocation was asked to have. */
  long sizeOf(long ref);

  /** Returns the type that an allocation was given. */
  int typeOf(long ref);

  /** Returns the reference that a root holds, or {@link #NULL} if there is no such root. */
  long root(String name);

  /**
   * Points a root at an allocation, or removes the root if {@code ref} is {@link #NULL}.
   *
   * @param name any text of up to 1,024 characters
   */
  void setRoot(String name, long ref);

  /** Returns a copy of the roots, by name. */
  SortedMap<String, Long> roots();

  /** Returns the number of the last event applied to the heap, which is 0 at first. */
  long lastEvent();

  /** Records the number of the last event applied. It commits and rolls back with the heap. */
  void setLastEvent(long number);

  /** Reads the {@code byte} at {@code ref}. */
  byte getByte(long ref);

  /** Stores the {@code byte} at {@code ref}. */
  void putByte(long ref, byte value);

  /** Reads the {@code short} at {@code ref}. */
  short getShort(long ref);

  /** Stores the {@code short} at {@code ref}. */
  void putShort(long ref, short value);

  /** Reads the {@code int} at {@code ref}. */
  int getInt(long ref);

  /** Stores the {@code int} at {@code ref}. */
  void putInt(long ref, int value);

  /** Reads the {@code long} at {@code ref}. */
  long getLong(long ref);

  /** Stores the {@code long} at {@code ref}. */
  void putLong(long ref, long value);

  /** Reads the {@code float} at {@code ref}. */
  float getFloat(long ref);

  /** Stores the {@code float} at {@code ref}. */
  void putFloat(long ref, float value);

  /** Reads the {@code double} at {@code ref}. */
  double getDouble(long ref);

  /** Stores the {@code double} at {@code ref}. */
  void putDouble(long ref, double value);

  /** Returns a copy of the {@code length} bytes at {@code ref}. */
  byte[] getBytes(long ref, int length);

  /** Copies the {@code length} bytes at {@code ref} into an array, from {@code offset} on. */
  void getBytes(long ref, byte[] target, int offset, int length);

  /** Copies a whole array to {@code ref}. */
  void putBytes(long ref, byte[] source);

  /** Copies {@code length} bytes of an array, from {@code offset} on, to {@code ref}. */
  void putBytes(long ref, byte[] source, int offset, int length);

  /** Copies a whole segment to {@code ref}. */
  void putBytes(long ref, MemorySegment source);

  /** Copies bytes within the heap. The ranges may overlap. */
  void copy(long fromRef, long toRef, long sizeBytes);

  /** Sets every byte of a range to {@code value}. */
  void fill(long ref, long sizeBytes, byte value);

  /**
   * Returns a segment over exactly one allocation, with no copy. It shows whatever lies at that
   * place, even after a free, a rollback or a restore, until the heap is closed. A view's segments
   * are read-only.
   *
   * <p>The kernel cannot reach a page that Loam has not mapped, which limits its use in I/O. A
   * segment of up to 64 MiB that was just returned can be the source of a channel's write. Only in
   * {@link dev.loam.arena.CopyMode#KERNEL} can it be the target of a read, if it fits the dirty
   * limit, and for as long as {@link #prepare} describes. {@link #readFrom} and {@link #writeTo}
   * work in every mode.
   */
  MemorySegment segment(long ref);

  /** Returns a segment over any range of the heap, without looking up an allocation. */
  MemorySegment slice(long ref, long sizeBytes);

  /**
   * Reads from a channel into the heap until the range is full, the channel ends, or a channel that
   * does not block has nothing more. The bytes commit like any other stores.
   *
   * @return the number of bytes read, or -1 if the channel had already ended
   */
  long readFrom(ReadableByteChannel source, long ref, long sizeBytes) throws IOException;

  /**
   * Writes a range of any size to a channel.
   *
   * @return the number of bytes written, which falls short only if the channel does not block
   */
  long writeTo(WritableByteChannel target, long ref, long sizeBytes) throws IOException;

  /**
   * Makes up to 1 MiB reachable for a system call that is handed heap memory directly. It stays so
   * until the next commit or rollback, or until other accesses evict it; the call then fails with
   * "Bad address", and can be prepared and made again.
   *
   * @param forWriting whether the kernel will store into the range
   */
  void prepare(long ref, long sizeBytes, boolean forWriting);

  /** Tells the kernel how the heap, at its present size, will be used. */
  void advise(AccessHint hint);

  /** Tells the kernel how a range will be used. */
  void advise(long ref, long sizeBytes, AccessHint hint);

  /**
   * Makes every change so far durable, all or nothing.
   *
   * @throws dev.loam.arena.StoreFullException if the disk is full; the changes stay uncommitted
   * @throws IllegalStateException if another thread's failed {@code write} has dropped changes that
   *     this thread made; nothing is committed
   */
  void commit();

  /**
   * Captures every change so far, and commits them on another thread while the caller goes on. The
   * next commit or rollback waits for it. If it fails, its changes are uncommitted again.
   *
   * @return a future that completes once the changes are durable
   */
  CompletableFuture<Void> commitAsync();

  /** Drops every change since the last commit: stores, allocations, frees and roots. */
  void rollback();

  /**
   * Runs {@code action} under the writer lock and commits. If the action or the commit throws, it
   * rolls back. Either way, changes that were uncommitted before the call share the outcome.
   *
   * <p>The action may not commit, roll back or restore. A {@code write} within it joins it, and if
   * that inner one throws, the whole is rolled back even if the exception is caught.
   */
  void write(Runnable action);

  /** Like {@link #write(Runnable)}, and returns the action's result once it is durable. */
  <T extends @Nullable Object> T write(Supplier<T> action);

  /**
   * Runs {@code action} once. While it runs, this heap and its collections show this thread the
   * last commit, and nothing later. That includes every {@code write} that has returned, and may
   * include a commit whose sync is still under way. Readers and the writer do not wait for each
   * other's actions or syncs.
   *
   * <p>The action may not change or lock the heap, and segments that it gets are good only until it
   * returns. A thread that holds the writer lock sees its own uncommitted changes instead.
   */
  default <T extends @Nullable Object> T read(Supplier<T> action) {
    return isReadOnly() ? action.get() : locked(action);
  }

  /** Like {@link #read(Supplier)}, with no result. */
  default void read(Runnable action) {
    var _ =
        read(
            () -> {
              action.run();
              return true;
            });
  }

  /** Like {@link #read(Supplier)}, but shows the last commit that is durable. */
  default <T extends @Nullable Object> T readDurable(Supplier<T> action) {
    if (isReadOnly()) {
      return action.get();
    }
    throw new UnsupportedOperationException("Use a heap that came from Heap.of.");
  }

  /** Runs {@code action} under the writer lock, which is reentrant, without committing. */
  void locked(Runnable action);

  /** Like {@link #locked(Runnable)}, and returns the action's result. */
  <T extends @Nullable Object> T locked(Supplier<T> action);

  /**
   * Returns whether this thread holds the writer lock, as it does inside {@code write}. A {@code
   * write} that it begins then may only join the outer one, and so not be durable on return.
   */
  default boolean holdsLock() {
    return false;
  }

  /**
   * Returns a number that changes at each rollback and restore. Whoever keeps facts about the heap
   * in Java objects compares it to learn that they are stale. It costs one read of a field.
   */
  long generation();

  /**
   * Has {@code listener} run after each rollback and restore, on the thread that did it and under
   * the writer lock. It may read the heap, but not change it. What it throws is logged. A view
   * never goes back, and so never calls it.
   */
  default void addRollbackListener(Runnable listener) {}

  /** Undoes one {@link #addRollbackListener}. */
  default void removeRollbackListener(Runnable listener) {}

  /** Returns about how many 4 KiB pages were changed since the last commit. */
  long dirtyPageCount();

  /**
   * Returns a read-only heap that shows the last durable commit, whatever happens later, until it
   * is closed. It copies nothing and does not wait for the writer lock. A view of a snapshot shows
   * that snapshot.
   */
  Heap view();

  /** Returns the heap's collector, which traces and counts references. */
  Collector collector();

  /** Returns the offset at which the heap ends. It grows and shrinks with the allocations. */
  long sizeBytes();

  /**
   * Returns the size of the pages in use, without visiting the allocations. Freed pages count until
   * the next commit.
   */
  long usedBytes();

  /** Counts the allocations, under the writer lock. It reads the directory, and no object. */
  HeapStatistics statistics();

  /**
   * Visits the reference of every allocation, in ascending order and under the writer lock. The
   * visitor may read and store, but may not allocate, free, commit or roll back.
   */
  void walk(LongConsumer visitor);

  /** Returns the address that {@link #at} fixed for the heap, if it has one. */
  OptionalLong baseAddress();

  /**
   * Returns the raw pointer for a reference: the base address plus {@code ref}, or 0 for {@link
   * #NULL}. Nothing guards its use after the heap is closed.
   *
   * @throws IllegalStateException if the heap has no fixed base address
   */
  long toPointer(long ref);

  /** Undoes {@link #toPointer(long)}. It also works in a view, which is mapped elsewhere. */
  long fromPointer(long pointer);

  /**
   * Lets go of a view. On a live heap it waits for the writer lock, drops the uncommitted changes
   * and unmaps the heap for everyone who holds it; {@link #of} then opens it afresh. Closing the
   * store does the same, so a live heap seldom needs this. A second call does nothing.
   */
  @Override
  void close();
}
