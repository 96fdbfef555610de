package dev.loam.arena;

/**
 * How Loam finds out which pages of a heap the program has stored to, and where it keeps those
 * pages until they are committed. To <em>trap</em> a store, Loam keeps the page read-only and
 * handles the fault, which costs a signal.
 *
 * <p>The mode is no part of the format: a store written in one mode opens in any other.
 */
public enum CopyMode {
  /**
   * Traps the first store to a page, copies the page to a free block and maps that block shared, so
   * that the kernel can evict it like any other file page. Where recent commits have left pages in
   * private memory, it copies as {@link #LAZY} does.
   */
  IMMEDIATE,

  /**
   * Keeps changed pages in private memory. This is the default. The heap's {@code put} methods, the
   * allocator and the collections mark what they change, and need no trap. Where the program has
   * been given a segment or a pointer, the first store to a page traps. Pages beyond {@link
   * StoreOptions#dirtyLimitBytes()} are written to free blocks.
   */
  LAZY,

  /**
   * Like {@link #LAZY}, but once several pages in the same mebibyte change, it stops trapping there
   * and asks the kernel which pages were written. System calls can then write straight into the
   * heap. Needs Linux 6.7 and permission to call {@code userfaultfd}; without them the store uses
   * {@link #LAZY}, as {@link Store#copyMode()} then tells.
   */
  KERNEL
}
