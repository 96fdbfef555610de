package dev.loam.arena;

/**
 * How a heap notices stores and where it keeps changed pages until they are committed. The mode is
 * no part of the format: a store written in one mode opens in any other.
 */
public enum CopyMode {
  /**
   * Traps the first store to a page, copies the page to a free block and maps that block shared, so
   * that the kernel can evict it like any other file page. Where recent commits have left pages in
   * private memory, it copies as {@link #LAZY} does.
   */
  IMMEDIATE,

  /**
   * Keeps changed pages in private memory. Loam's own stores note what they change; where raw
   * memory has been handed out, the first store to a page traps. Past {@link
   * StoreOptions#dirtyLimitBytes()} it spills to free blocks.
   */
  LAZY,

  /**
   * Like {@link #LAZY}, but in a mebibyte that is busy it stops trapping and has the kernel note
   * the pages. System calls can then write straight into the heap. Needs Linux 6.7 and permission
   * to call {@code userfaultfd}; without them the store uses {@link #LAZY}, as {@link
   * Store#copyMode()} then tells.
   */
  KERNEL
}
