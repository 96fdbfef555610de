package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.FREE;
import static dev.loam.allocator.space.Descriptor.FREE_END;
import static dev.loam.allocator.space.Descriptor.NEXT;
import static dev.loam.allocator.space.Descriptor.PAGES;

/**
 * The free runs, listed by length: one list for each length below 32 pages, then eight to each
 * doubling. Both ends of a run are described, so either neighbour finds it.
 */
final class FreeRuns {
  static final int LIST_COUNT = 256;

  private static final int EXACT_LISTS = 32;

  /** How many runs of about the right length are tried before a longer one is split. */
  private static final int MAX_TRIES = 8;

  private final Words words;
  private final HeapHeader header;
  private final Directory directory;
  private final RunLists lists;

  FreeRuns(Words words, Directory directory) {
    this.words = words;
    this.header = new HeapHeader(words);
    this.directory = directory;
    this.lists = new RunLists(words, directory);
  }

  static int listFor(int pages) {
    if (pages < EXACT_LISTS) {
      return pages;
    }
    int log = 31 - Integer.numberOfLeadingZeros(pages);
    return EXACT_LISTS + (log - 5) * 8 + (pages >>> (log - 3) & 7);
  }

  static long head(int list) {
    return HeapHeader.FREE_LISTS + (long) list * Integer.BYTES;
  }

  static long mapWord(int list) {
    return HeapHeader.FREE_MAP + (long) (list / Long.SIZE) * Long.BYTES;
  }

  /** Returns the first page of a free run that fits {@code pages} closely, or 0. */
  int find(int pages) {
    int list = listFor(pages);
    int page = words.getInt(head(list));
    for (int tries = 0; page != 0 && tries < MAX_TRIES; tries++) {
      if (lengthAt(page) >= pages) {
        return page;
      }
      page = words.getInt(directory.descriptor(page) + NEXT);
    }
    for (list++; list < LIST_COUNT; list = (list | 63) + 1) {
      long longer = words.getLong(mapWord(list)) >>> list;
      if (longer != 0) {
        return words.getInt(head(list + Long.numberOfTrailingZeros(longer)));
      }
    }
    return 0;
  }

  /** Returns the length of the free run that starts at {@code page}, or 0. */
  int lengthAt(int page) {
    return directory.kindAt(page) == FREE ? words.getInt(directory.descriptor(page) + PAGES) : 0;
  }

  /** Returns the first page of the free run that ends just before {@code page}, or 0. */
  int startBefore(int page) {
    int last = page - 1;
    int start =
        switch (directory.kindAt(last)) {
          case FREE -> last;
          case FREE_END -> last - words.getInt(directory.descriptor(last) + PAGES);
          default -> 0;
        };
    if (start != 0 && start + lengthAt(start) != page) {
      throw words.damaged("the free run before page %d has lost its start".formatted(page));
    }
    return start;
  }

  void add(int page, int pages) {
    directory.describe(page, FREE, pages);
    if (pages > 1) {
      directory.describe(page + pages - 1, FREE_END, pages - 1);
    }
    int list = listFor(pages);
    lists.push(head(list), page);
    words.putLong(mapWord(list), words.getLong(mapWord(list)) | 1L << list);
    header.addFreePages(pages);
  }

  /** Removes the run at {@code page}, which has at least {@code leastPages}; returns its length. */
  int remove(int page, int leastPages) {
    int pages = lengthAt(page);
    if (pages < leastPages || startBefore(page + pages) != page) {
      throw words.damaged("the ends of the free run at page %d disagree".formatted(page));
    }
    int list = listFor(pages);
    lists.remove(head(list), page);
    if (words.getInt(head(list)) == 0) {
      words.putLong(mapWord(list), words.getLong(mapWord(list)) & ~(1L << list));
    }
    directory.erase(page);
    directory.erase(page + pages - 1);
    header.addFreePages(-pages);
    return pages;
  }
}
