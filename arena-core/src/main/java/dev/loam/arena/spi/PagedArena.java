package dev.loam.arena.spi;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * A paged arena, mapped for plain stores. It is sparse: it starts as zeros, and a page of zeros
 * takes no space. Its file grows by whole windows, so keep a small arena within one.
 *
 * <p>The owner calls these methods from one thread at a time. A store that races with a commit is
 * part of that commit or of the next.
 */
public interface PagedArena extends Mapping {
  /** Returns the size, which commits and rolls back with the content. */
  long sizeBytes();

  /**
   * Raises the size to at least {@code sizeBytes}, at no cost. Images end at the committed size. A
   * commit raises it further if it finds data beyond.
   *
   * @throws dev.loam.arena.StoreFullException if that is more than {@link #memory()} holds
   */
  void grow(long sizeBytes);

  /** Fills a range with zeros, touching none of the whole windows in it. */
  void zero(long offset, long sizeBytes);

  /**
   * Returns the write barrier, whose stores take no page fault. Once this has been called, the
   * owner must {@linkplain WriteBarrier#expose expose} a range before anything stores to it through
   * {@link #memory()}.
   */
  WriteBarrier barrier();

  /**
   * Lets system calls store into a range for as long as {@link #prepare} would, if the copy mode
   * can do that without dirtying its pages. Any thread may call it.
   */
  void openToKernel(long offset, long sizeBytes);

  /**
   * Returns whether part of the memory could not be mapped or read since the last rollback, and so
   * may not show its content. Any thread may call it, with no lock.
   */
  boolean hasFailed();

  /** Returns about how many pages were stored to since the last commit. */
  long dirtyPageCount();

  /**
   * Returns whether {@link #dirtyPageCount} is at least {@code count}. A false result usually costs
   * only the reading of two counters.
   */
  boolean hasDirtyPages(long count);

  /**
   * Makes every store so far durable, together with the changes of {@code also}, which see the new
   * content. If it throws anything but {@link dev.loam.arena.StoreFailedException}, the stores are
   * still there, uncommitted.
   */
  default void commit(Consumer<Transaction> also) {
    finishCommit(beginCommit(also));
  }

  /**
   * Does the part of {@link #commit} that needs exclusive use of the arena. On return the commit
   * has room in the journal and its place in the order of commits, and a rollback goes back to it,
   * but it may not be durable yet.
   *
   * @return what to pass to {@link #finishCommit}
   */
  long beginCommit(Consumer<Transaction> also);

  /**
   * Waits until a commit, and every one before it, is durable. Any thread may call it, and threads
   * that do so at the same time share a sync. If it throws, the store has failed.
   */
  void finishCommit(long transaction);

  /**
   * Captures the dirty pages, and commits them on another thread while stores go on. The next
   * commit, rollback, {@link #zero} or close waits for it. If it fails, its stores join the
   * uncommitted ones.
   */
  CompletableFuture<Void> commitAsync(Consumer<Transaction> also);

  /**
   * Returns an image of the last durable commit if {@code isDurable}, and otherwise of the last
   * commit, which may not be durable yet. Any thread may call it. It waits for no sync, unless a
   * transaction is giving this arena other blocks.
   */
  Image pin(boolean isDurable);

  /** Returns a number that changes whenever the content that {@link #pin} would return changes. */
  long version(boolean isDurable);

  /** Returns whether the last commit is durable, and none is on its way. */
  boolean isDurable();

  /** Waits until no asynchronous commit is under way, whatever its outcome. */
  void awaitCommit();

  /** Drops every store since the last commit. */
  void rollback();
}
