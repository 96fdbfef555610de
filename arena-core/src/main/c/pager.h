/* What the pager's source files share. loam.h explains the terms. */
#ifndef LOAM_PAGER_H
#define LOAM_PAGER_H

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/mman.h>

#include "loam.h"
#include "pages.h"

#ifndef MADV_POPULATE_WRITE /* Linux 5.14 */
#define MADV_POPULATE_WRITE 23
#endif

/* A mutex that a signal handler may take. */
typedef struct {
  atomic_int state; /* 0 free, 1 held, 2 held with waiters. */
  _Atomic pthread_t owner;
} lock;

/*
 * A window's content comes from three sources, each hiding the next. First come its pages in
 * `dirty` and `held`, which are private or in `scratch`, and its marked lines if it is `carded`.
 * Second is `underlay`. Third is the last commit, which is the layers over the blocks. A window
 * with dirty or held pages is never unmapped. One that is SPILLED, wholly in its scratch slot, may
 * be. In a mapped window, every away or pending page is private.
 */
typedef struct {
  pages writable;   /* Mapped writable now, unless the window is carded. */
  pages dirty;      /* May differ from the last capture in lines that no card marks. */
  pages held;       /* In a capture that is not yet settled or abandoned. */
  pages copied;     /* In private memory. */
  pages scratched;  /* In the scratch slot, at their own offsets. */
  pages opened;     /* Were ever LOAM_PAGE_OPEN. */
  pages hot;        /* Have a twin (see twins.c), and stay dirty between captures. */
  pages earlier[2]; /* The pages that trapped, for each of the last two captures that found any. */
  loam_place scratch;
  loam_place underlay;   /* An uncommitted base: see loam_captured_window. */
  uint64_t mapping_id;   /* 0 if unmapped. Neighbours with one id came from one mmap() call. */
  uint32_t last_used;    /* LOAM_KERNEL: the capture that last found a store here. */
  uint32_t last_trapped; /* The capture that last set `earlier`. */
  /* What this window has added to the region's totals. See charge_window(). */
  uint16_t charged_mappings, charged_dirty, charged_kept, charged_trapped;
  uint8_t advice;
  bool has_away;
  bool listed;   /* In the region's list of changed windows. */
  bool captured; /* Part of the capture under way. */
  bool stale;    /* To be mapped again once that capture is settled. */
  bool failed;   /* See window_fail(). */
  bool detached; /* Mapped as zeros, before it had a home. Its other pages are all private. */
  bool primed;   /* See prime(). */
  bool carded;   /* Wholly writable, so that only cards record its stores. */
  bool armed;    /* LOAM_KERNEL: registered with userfaultfd. */
  bool busy;     /* LOAM_KERNEL: worth leaving open across a capture. */
} window;

enum { MAX_TWINS = 1024, BUFFER_PAGES = 16 };

/* What a writable region needs however large it is. Only the parts in use take memory. */
typedef struct {
  char buffer[BUFFER_PAGES * LOAM_PAGE_BYTES];
  char twins[MAX_TWINS][LOAM_PAGE_BYTES];
  uint8_t quiet_captures[MAX_TWINS];
  uint16_t free_twins[MAX_TWINS];
  int free_count, used_count;
} workspace;

enum { RECENT_WINDOWS = 4 }; /* One instruction can touch this many windows at once. */

struct loam_region {
  _Atomic(char *) start; /* NULL while this entry of the table is unused. */
  _Atomic size_t size_bytes;
  atomic_bool taken;
  lock lock; /* Guards all that follows. */
  struct region_state {
    enum loam_mode mode;
    loam_slots *slots;
    int window_count; /* 0 once closed with `keep_addresses`. */
    int window_end;   /* No window from here on was ever mapped or given a place. */
    size_t table_bytes;
    int table_end;     /* The tables are writable for the windows below this index. */
    bool is_accounted; /* See is_memory_accounted(). */
    bool always_traps; /* No window is ever carded. */
    window *windows;
    loam_place *homes; /* Apart from `windows`, so that opening touches little memory. */
    char *tables;
    loam_place *away; /* One for each page. */
    int *changed;     /* Windows that differ from the last commit, or are open to stores. */
    int changed_count;
    const loam_layers *layers;
    loam_cards cards;  /* `cards`, `twin_of` and `work` exist only if the region copies on write. */
    uint16_t *twin_of; /* One for each page. */
    workspace *work;
    int64_t dirty_pages, dirty_limit, spill_retry_pages;
    int64_t kept_pages, away_limit;
    volatile int64_t trapped_pages; /* See loam_trapped_pages(). */
    int64_t mappings;
    /* The windows at which reclaiming mappings, and memory, resumes. */
    int mapping_hand, kept_hand;
    int recent[RECENT_WINDOWS];
    unsigned fault_count;
    uint32_t capture_count;
    bool settling; /* Between loam_begin_settling() and loam_settle(). */
    char *capture_buffer;
    size_t capture_buffer_bytes, capture_used_bytes;
    void *suspect_address; /* See is_store() in fault.c. */
    uint64_t suspect_mapping_id;
    pthread_t suspect_thread;
    volatile unsigned bus_errors; /* Counts the pages that on_bus() has replaced with zeros. */
    volatile int
        error; /* Uncommitted changes were lost to this errno; captures fail until a rollback. */
  } s;
};

static inline int place_fd(loam_place place) { return (int)(place >> 40) - 1; }

static inline int64_t place_offset(loam_place place) {
  return (int64_t)(place & ((UINT64_C(1) << 40) - 1)) * LOAM_PAGE_BYTES;
}

static inline char *page_address(loam_region *r, int index, int page) {
  return r->start + (size_t)index * LOAM_WINDOW_BYTES + (size_t)page * LOAM_PAGE_BYTES;
}

static inline size_t page_bytes(int count) { return (size_t)count * LOAM_PAGE_BYTES; }

static inline bool is_spilled(const window *w) { return pages_full(w->scratched); }

static inline bool is_private_mode(enum loam_mode kind) { return kind <= LOAM_KERNEL; }

static inline int64_t page_index(int index, int page) {
  return (int64_t)index * LOAM_WINDOW_PAGES + page;
}

static inline bool has_changes(const window *w) { return pages_any(pages_or(w->dirty, w->held)); }

/* system.c */
void lock_acquire(lock *l);
void lock_release(lock *l);
bool lock_is_mine(lock *l);
void *map_zeros(void *address, size_t size_bytes, int protection); /* NULL on failure. */
int open_unreadable(void);
bool is_memory_accounted(void);
bool map_unreadable(void *address, size_t size_bytes); /* Every access then raises SIGBUS. */
int read_pages(char *target, int count, loam_place place);
int write_fully(int fd, const char *source, size_t size_bytes, int64_t offset);
int write_pages(const char *source, int count, loam_place place);

/* checksum.c */
bool has_crc(void);
void checksum_pages(const uint64_t *words, int count, uint32_t *checksums); /* Needs has_crc(). */

/* guarded.c */
/* Jumps out of this thread's guarded access. Returns only if the thread is not in one. */
void abort_guarded_access(const sigset_t *mask);

/* slots.c */
/* LOAM_NOWHERE if no slot is free, or `slots` is NULL. */
loam_place scratch_take(loam_slots *slots);
void scratch_release(loam_slots *slots, loam_place place); /* Ignores what is not a slot. */

/* region.c */
/* Takes no lock, so the caller locks the region and checks again. */
loam_region *region_at(const void *address);
/* Cycles through the table, unused entries included. */
loam_region *region_next(void);
loam_region *region_held(void); /* The one whose lock this thread holds, if any. */
int region_table_size(void);

/* tables.c */
int tables_create(struct region_state *s);
int tables_mapping_count(const struct region_state *s);
int tables_reach(loam_region *r, int index); /* Needs the region's lock. */

/* window.c. These and the rest need the region's lock. */
int window_map(loam_region *r, int index);
int window_map_private(loam_region *r, int index);
uint64_t new_mapping_id(void);
void window_note_unmapped(loam_region *r, int index);
int window_unmap(loam_region *r, int index);
int window_refresh(loam_region *r, int index);
int window_protect(loam_region *r, int index);
int window_protect_cold(loam_region *r, int index);
void window_protect_many(loam_region *r);
int window_spill(loam_region *r, int index, bool to_new_slot);
int window_leave_scratch(loam_region *r, int index, const char *address);
int window_charge_whole(loam_region *r, int index);
bool window_fail(loam_region *r, int index, int error);
void window_list(loam_region *r, int index);

/* layers.c */
pages pending_pages(loam_region *r, int index);

/* content.c */
pages built_pages(loam_region *r, int index);
int read_base(loam_region *r, int index, int page, int count, char *target);
uint64_t differing_lines(const char *a, const char *b);

/* cards.c */
int cards_close(loam_region *r, int index, bool keeps_changes);
void cards_forget(loam_region *r, int index);
void cards_list_windows(loam_region *r);
pages cards_marked_pages(loam_region *r, int index, bool clears);
uint64_t cards_take_lines(loam_region *r, int index, int page);

/* twins.c */
char *twin_of(loam_region *r, int index, int page);
void twins_promote(loam_region *r, int index);
void twins_note(loam_region *r, int index, int page, bool has_changed);
void twins_cool(loam_region *r, int index);
void twins_drop(loam_region *r, int index);

/* capture.c */
void capture_release(loam_region *r);

/* shared.c */
int divert_window(loam_region *r, int index);

/* changes.c */
void abandon_capture(loam_region *r);

/* store.c */
int allow_store(loam_region *r, int index, int page);

/* tracking.c */
int tracking_open(loam_region *r, int index);
bool tracking_note_store(loam_region *r, int index);
bool tracking_stays_open(loam_region *r, const window *w);
void tracking_collect(loam_region *r, int index);

/* budget.c */
void charge_mappings(int64_t count);
void charge_window(loam_region *r, int index);
bool mappings_exhausted(void);
void reclaim_mappings(bool all); /* The caller must hold NO region's lock. */
/* Reclaims mappings if they are over budget. May release and retake the region's lock. */
void make_room(loam_region *r);
void reclaim_memory(loam_region *r);
void note_recent(loam_region *r, int index);

#endif
