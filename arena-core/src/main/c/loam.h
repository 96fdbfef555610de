/*
 * The pager: the part of Loam that runs in a signal handler, and the calls that control it.
 *
 * A REGION is a reserved range of addresses that shows one arena. It is cut into WINDOWS of 256
 * pages. Java tells the pager where each window's blocks are: most lie in order in one HOME slot on
 * a device, and the rest are AWAY. Commits that have not reached the blocks yet are PENDING, in
 * LAYERS. The first access to a window faults. The handler maps its home, and builds its away and
 * pending pages in private memory. Any window can be unmapped again, so the mappings of a process
 * are a cache with a fixed budget.
 *
 * The pager learns of stores in two ways. A clean page is read-only, so the first store to it
 * faults, and the handler notes the page as DIRTY. Stores that Java makes itself need no fault:
 * they mark CARDS, in windows that are left writable. No store reaches a block: it goes to a
 * private copy, or to a SCRATCH slot that the handler takes from the store's free slots. A commit
 * is capture(), then the disk work in Java, then settle() or abandon().
 *
 * Every function may be called from any thread. None calls into Java or allocates with malloc, and
 * no lock is held on return, so a fault can wait for C code but never for a garbage collection.
 * Locks are taken in this order: the one in reclaim_mappings(), a region's, and its slot map's. An
 * int result is 0 or a negated errno, unless said otherwise.
 */
#ifndef LOAM_H
#define LOAM_H

#include <stddef.h>
#include <stdint.h>

#define LOAM_API __attribute__((visibility("default")))

enum {
  LOAM_PAGE_BYTES = 4096,
  LOAM_WINDOW_PAGES = 256,
  LOAM_WINDOW_BYTES = LOAM_PAGE_BYTES * LOAM_WINDOW_PAGES,
  LOAM_LINE_BYTES = 64,
  LOAM_PAGE_LINES = LOAM_PAGE_BYTES / LOAM_LINE_BYTES,
  LOAM_MAX_DEVICES = 16,
  LOAM_MAX_SLOTS = 1 << 24, /* Of one device. A slot is as large as a window. */
  LOAM_MAX_REGIONS = 4096,
  LOAM_MAPPING_BUDGET = 14000, /* Leaves room below 16,384 for faults that race with eviction. */
};

/* A block of a file: its descriptor plus one in the high 24 bits, its index in the low 40. */
typedef uint64_t loam_place;
#define LOAM_NOWHERE ((loam_place)0)
#define LOAM_ZEROS ((loam_place)1) /* Stands for a page or a window of zeros. */

/*
 * Installs the SIGSEGV and SIGBUS handlers, once. They pass faults outside any region on to the
 * handlers that were installed before.
 */
LOAM_API int loam_install(void);

/* Returns 0 if LOAM_KERNEL regions work in this process. */
LOAM_API int loam_probe_kernel_tracking(void);

/* Returns an upper bound on the mappings that all regions and slot maps take now. */
LOAM_API int64_t loam_mapping_count(void);

/* Starts writing a range's cache lines back to persistent memory; loam_fence() waits for that. */
LOAM_API void loam_write_back(const void *start, size_t size_bytes);
LOAM_API void loam_fence(void);

/*
 * These copy mapped bytes, and compute the CRC-32C of each of `count` mapped pages. A page that has
 * gone from its file gives -EIO, where Java's own code would throw too late or crash. After any
 * error the caller reads the file instead.
 */
LOAM_API int loam_copy_mapped(const void *source, int size_bytes, void *target);
LOAM_API int loam_checksum_mapped(const void *start, int count, uint32_t *checksums);

/* Stores a word to a shared mapping, atomically. Gives -EIO if the file cannot take the store. */
LOAM_API int loam_store_mapped(int64_t *target, int64_t value);

/* ---- The map of used slots. Java shares it with the handler, which takes scratch slots. ---- */

typedef struct loam_slots loam_slots;

LOAM_API loam_slots *loam_slots_create(void); /* NULL if there is no memory. */
LOAM_API void loam_slots_destroy(loam_slots *slots);

/* Lets slots below `limit` be taken. The handler tries devices in order of rising `rank`. */
LOAM_API void loam_slots_configure(loam_slots *slots, int device, int fd, int limit, int rank);

/* Takes the device's lowest free slot and returns it, or -1 if none is below the limit. */
LOAM_API int loam_slots_take(loam_slots *slots, int device);
LOAM_API void loam_slots_mark(loam_slots *slots, int device, int first, int count, int used);
LOAM_API int loam_slots_is_used(loam_slots *slots, int device, int slot);
LOAM_API int loam_slots_used_count(loam_slots *slots, int device);

/*
 * Returns the slot after the last used one. With `fence`, also lowers the device's limit to that
 * slot, so that none from there on can be taken.
 */
LOAM_API int loam_slots_end(loam_slots *slots, int device, int fence);

/* ---- Layers. Java builds them (Layer.java). Once a region has one, Java only adds to it. ---- */

/* What one commit did to one page. The lines that it changed follow, in order. */
typedef struct loam_change {
  const struct loam_change *previous; /* For the same page, in the same layer. */
  uint64_t lines;
  /* The change's tick, which orders changes in time, shifted left above two flags. */
  uint64_t stamp;
  char bytes[];
} loam_change;

enum {
  LOAM_CHANGE_IS_WHOLE = 1, /* Readers can stop here: no earlier change in this layer is needed. */
  LOAM_CHANGE_ZEROES = 2,   /* The lines that it does not list are zeros. */
  LOAM_CHANGE_FLAG_BITS = 2,
  LOAM_TRIE_LEVELS = 5,
  LOAM_TRIE_BITS = 6,
  /*
   * A last-level trie entry has an address in this many low bits, and Java's count of changes
   * above.
   */
  LOAM_ADDRESS_BITS = 48,
};

/* An arena's layers, oldest first. Each is a trie from a page's index to its newest change. */
typedef struct {
  int64_t count;
  int64_t last_tick; /* Changes with a later tick are ignored. */
  const uint64_t *tries[];
} loam_layers;

_Static_assert(sizeof(loam_change) == 24, "Layer.java writes this");
_Static_assert(sizeof(loam_layers) == 16, "LayerTable.java writes this");

/* Applies layers `[from, to)` to copies of `page_count` pages from `first_page` on. */
LOAM_API void loam_apply_layers(const loam_layers *layers, int from, int to, int64_t first_page,
                                int page_count, char *target);

/* ---- Regions ---- */

typedef struct loam_region loam_region;

enum loam_mode {
  LOAM_IMMEDIATE, /* A first store moves its page to a scratch slot, mapped shared. */
  LOAM_LAZY,      /* A first store makes a private copy. */
  /* A first store makes its window writable; userfaultfd notes the changed pages. */
  LOAM_KERNEL,
  LOAM_READ_ONLY, /* The pager does not handle the fault of a store. */
  LOAM_SHARED,    /* Stores go straight to the home: for bytes that are not committed yet. */
};

/*
 * Reserves `window_count` windows at `address`, or anywhere if that is NULL. An address that is in
 * use gives -EEXIST, and is never mapped over. Raw pointers may lead anywhere in a region at a
 * fixed address, so every store to such a region traps. Past `dirty_limit` dirty pages in private
 * memory, windows spill to scratch slots. Past `away_limit` clean pages in private memory, those
 * pages are dropped.
 */
LOAM_API int loam_region_open(loam_region **result, void *address, int window_count, int mode,
                              loam_slots *slots, int64_t dirty_limit, int64_t away_limit);
LOAM_API void *loam_region_address(loam_region *region);

/*
 * Releases the region. With `keep_addresses`, its addresses stay mapped until the process ends, as
 * zeros if possible.
 */
LOAM_API void loam_region_close(loam_region *region, int keep_addresses);

/* Gives `count` windows consecutive homes from `home` on, or none, and no away pages. */
LOAM_API int loam_set_homes(loam_region *region, int first, int count, loam_place home);

/* Gives a window a home, or none, and a place for each page: LOAM_NOWHERE means at home. */
LOAM_API int loam_set_window(loam_region *region, int index, loam_place home,
                             const loam_place *away);

/*
 * Sets the region's layers, or NULL for none. They must stay valid until the next call. They may
 * differ from the previous layers only by changes that this region captured, or that have been
 * written back to the blocks.
 */
LOAM_API void loam_set_layers(loam_region *region, const loam_layers *layers);

/* Copies a window of a LOAM_SHARED region to a new home and switches to it, losing no store. */
LOAM_API int loam_move_shared(loam_region *region, int index, loam_place home);

/* Maps a range as loads from it would, or with `store` makes it writable as stores would. */
LOAM_API void loam_prepare(loam_region *region, int64_t offset, int64_t size_bytes, int store);

/* Lets system calls store into a window of a LOAM_KERNEL region, and dirties none of its pages. */
LOAM_API void loam_open_window(loam_region *region, int index);

/* Writes within one window of a LOAM_SHARED region. Unlike a plain store, it reports a failure. */
LOAM_API int loam_write_shared(loam_region *region, int64_t offset, const void *source,
                               int size_bytes);

/*
 * Takes, in one call, the page faults that stores to a range of a LOAM_SHARED region would cause. A
 * fault needs disk space for its whole folio (the page cache's unit of one or more pages), which
 * may reach past the range, so this can give -ENOSPC.
 */
LOAM_API int loam_populate(loam_region *region, int64_t offset, int64_t size_bytes);

/*
 * Returns the address of the region's error word, which always stays readable. A store to a
 * LOAM_SHARED region can fail even after loam_populate(), and compiled Java code would skip it. The
 * handler then DIVERTS the window to private memory, and sets this word. Stores to a diverted
 * window are lost, so check the word after storing. In a region that copies on write, the word is
 * set from just before a window fails until the next rollback.
 */
LOAM_API const volatile int *loam_error_word(loam_region *region);

/* Returns the diverted windows to their shared mappings, and clears the error word. */
LOAM_API int loam_end_diversion(loam_region *region);

/*
 * Returns the address of a window's set of writable pages: 256 bits, to be read only as a hint. The
 * sets of consecutive windows lie a constant distance apart.
 */
LOAM_API const void *loam_writable_pages(loam_region *region, int index);

/*
 * Applies madvise() advice to windows. NORMAL, RANDOM and SEQUENTIAL are applied again whenever a
 * window is mapped again.
 */
LOAM_API void loam_advise(loam_region *region, int first, int count, int advice);

/* ---- Cards. cards.c describes the protocol, and CardBarrier.java is Java's half of it. ---- */

enum { LOAM_PAGE_OPEN = 1, LOAM_PAGE_MARKED = 2, LOAM_PAGE_TRAPS = 4 };

/* The card tables, a byte for each entry. They stay mapped as long as the region's addresses do. */
typedef struct {
  uint8_t *lines;   /* Not 0 for a line that was stored to. */
  uint8_t *pages;   /* LOAM_PAGE_ flags. */
  uint8_t *windows; /* Not 0 if a page of the window may be marked. */
  uint8_t *exposed; /* Not 0 for a window of which raw memory was handed out. */
} loam_cards;

LOAM_API void loam_get_cards(loam_region *region, loam_cards *result);

/*
 * Prepares a range of pages within one window for the write barrier. Each page's card becomes
 * LOAM_PAGE_OPEN, or LOAM_PAGE_TRAPS if stores to the window must trap.
 */
LOAM_API int loam_open_pages(loam_region *region, int64_t first_page, int count);

/* Closes every carded window, which finds even the stores whose cards were never marked. */
LOAM_API int loam_close_cards(loam_region *region);

/* Makes every later store to these windows trap, since raw pointers mark no cards. */
LOAM_API int loam_expose(loam_region *region, int first, int count);

/* ---- Changes. Until a capture has ended, do not capture again, roll back, reset or zero. ---- */

/*
 * One window of a capture. Its content is its changes applied over `underlay`, or over the last
 * commit if there is no underlay. The changes are in the journal's own form: for each page, in
 * order, its index in the arena (32 bits), a set of lines (64 bits), and those lines. An empty set
 * says that the page is all zeros.
 */
typedef struct {
  uint64_t index;
  loam_place underlay; /* LOAM_NOWHERE, LOAM_ZEROS, or a slot that holds the whole window. */
  uint64_t size_bytes;
} loam_captured_window;

typedef struct {
  uint64_t window_count;
  loam_captured_window *windows;
  uint64_t size_bytes;
  char *changes; /* Those of each window, in the order of `windows`. */
} loam_capture;

enum { LOAM_PAGE_HEADER_BYTES = 12 };

_Static_assert(sizeof(loam_captured_window) == 24, "PagerCapture.java reads this");
_Static_assert(sizeof(loam_capture) == 32, "PagerCapture.java reads this");

/* Freezes the changes so far into `result`. Later stores go on, and belong to the next capture. */
LOAM_API int loam_capture_changes(loam_region *region, loam_capture *result);

/*
 * Call once the capture is committed. The homes and places set from now until loam_settle() must be
 * those that the commit gave the captured pages.
 */
LOAM_API void loam_begin_settling(loam_region *region);

/*
 * Ends a committed capture, after its places and layers have been set. The caller now owns the
 * slots that were the capture's underlays.
 */
LOAM_API int loam_settle(loam_region *region);

/* Ends a capture that was not committed. Its changes count as uncommitted again. */
LOAM_API void loam_abandon(loam_region *region);

/* Drops all uncommitted changes. */
LOAM_API int loam_rollback(loam_region *region);

/*
 * Drops all uncommitted changes, and unmaps every window. Call it both before and after replacing
 * the arena's content.
 */
LOAM_API int loam_reset(loam_region *region);

/* Makes whole windows zero, as an uncommitted change. */
LOAM_API int loam_zero(loam_region *region, int first, int count);

/*
 * Moves uncommitted changes out of the scratch slots in file `fd`, except in windows that are part
 * of a capture under way. The caller must first stop new slots from being taken in that file.
 */
LOAM_API int loam_evacuate(loam_region *region, int fd);

LOAM_API int64_t loam_dirty_page_count(loam_region *region);

/* Returns the address of an upper bound on the dirty pages that cards do not account for. */
LOAM_API const volatile int64_t *loam_trapped_pages(loam_region *region);

#endif
