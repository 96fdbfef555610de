/* The table of regions, and the calls that say where a region's committed pages are. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "pager.h"

/* Entries are never freed, so the handler may read one that is being closed. */
static loam_region table[LOAM_MAX_REGIONS];
static atomic_int table_size;

/* Counts the mappings that every region has: its reservation, capture buffer and tables. */
static int fixed_mappings(const struct region_state *s) { return 2 + tables_mapping_count(s); }

loam_region *region_at(const void *address) {
  for (int i = 0, size = table_size; i < size; i++) {
    char *start = table[i].start;
    if (start != NULL && (uintptr_t)address - (uintptr_t)start < table[i].size_bytes) {
      return &table[i];
    }
  }
  return NULL;
}

loam_region *region_held(void) {
  for (int i = 0, size = table_size; i < size; i++) {
    if (lock_is_mine(&table[i].lock)) return &table[i];
  }
  return NULL;
}

loam_region *region_next(void) {
  static atomic_uint hand;
  return &table[hand++ % (unsigned)table_size];
}

int region_table_size(void) { return table_size; }

static loam_region *take_entry(void) {
  for (int i = 0; i < LOAM_MAX_REGIONS; i++) {
    if (!table[i].taken && !atomic_exchange(&table[i].taken, true)) {
      int size = table_size;
      while (size <= i && !atomic_compare_exchange_weak(&table_size, &size, i + 1)) continue;
      return &table[i];
    }
  }
  return NULL;
}

/* Without MAP_FIXED the address is only a hint, which the kernel follows if the range is free. */
static int reserve(void **address, size_t size_bytes) {
  void *start =
      mmap(*address, size_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) return -errno;
  if (*address != NULL && start != *address) {
    munmap(start, size_bytes);
    return -EEXIST;
  }
  *address = start;
  return 0;
}

int loam_region_open(loam_region **result, void *address, int window_count, int mode,
                     loam_slots *slots, int64_t dirty_limit, int64_t away_limit) {
  size_t size_bytes = (size_t)window_count * LOAM_WINDOW_BYTES;
  bool always_traps = mode == LOAM_IMMEDIATE || address != NULL;
  if (mappings_exhausted()) reclaim_mappings(false);
  int error = reserve(&address, size_bytes);
  if (error != 0) return error;
  struct region_state state = {
      .mode = (enum loam_mode)mode,
      .slots = slots,
      .window_count = window_count,
      .is_accounted = is_memory_accounted(),
      .always_traps = always_traps,
      .dirty_limit = dirty_limit,
      .away_limit = away_limit,
      .recent = {-1, -1, -1, -1},
  };
  error = tables_create(&state);
  loam_region *r = error != 0 ? NULL : take_entry();
  if (r == NULL) {
    if (error == 0) munmap(state.tables, state.table_bytes);
    munmap(address, size_bytes);
    return error != 0 ? error : -EMFILE;
  }
  lock_acquire(&r->lock);
  r->s = state;
  r->size_bytes = size_bytes;
  r->start = address;
  lock_release(&r->lock);
  charge_mappings(fixed_mappings(&state));
  *result = r;
  return 0;
}

void *loam_region_address(loam_region *r) { return r->start; }

const void *loam_writable_pages(loam_region *r, int index) { return &r->s.windows[index].writable; }

void loam_region_close(loam_region *r, int keep_addresses) {
  lock_acquire(&r->lock);
  char *start = r->start;
  if (!keep_addresses) {
    r->start = NULL;
    munmap(start, r->size_bytes);
  } else if (map_zeros(start, r->size_bytes, PROT_READ | PROT_WRITE) == NULL) {
    /* The addresses must not keep mapping the slots that are freed below. */
    map_unreadable(start, r->size_bytes);
  }
  for (int i = 0; i < r->s.changed_count; i++) {
    scratch_release(r->s.slots, r->s.windows[r->s.changed[i]].scratch);
    scratch_release(r->s.slots, r->s.windows[r->s.changed[i]].underlay);
  }
  if (r->s.capture_buffer != NULL) munmap(r->s.capture_buffer, r->s.capture_buffer_bytes);
  if (keep_addresses) {
    madvise(r->s.tables, r->s.table_bytes, MADV_DONTNEED); /* Java may still access the tables. */
  } else {
    munmap(r->s.tables, r->s.table_bytes);
  }
  charge_mappings(-r->s.mappings - fixed_mappings(&r->s) + (keep_addresses ? 2 : 0));
  r->s = (struct region_state){0};
  lock_release(&r->lock);
  /*
   * If the addresses are kept, so is the table entry: a fault at one of them may still be on its
   * way to the handler.
   */
  if (!keep_addresses) r->taken = false;
}

static int set_window(loam_region *r, int index, loam_place home, const loam_place *away) {
  int error = tables_reach(r, index);
  if (error != 0) return error;
  if (index >= r->s.window_end && away == NULL) {
    r->s.homes[index] = home;
    r->s.window_end = index + 1;
    return 0;
  }
  if (index >= r->s.window_end) r->s.window_end = index + 1;
  window *w = &r->s.windows[index];
  bool settles = w->captured && r->s.settling;
  bool stale = home != r->s.homes[index];
  /*
   * A mapped window that gets its first home maps no slot that could be freed, so it keeps its
   * private pages and is not mapped again.
   */
  bool detaches = stale && r->s.homes[index] == LOAM_NOWHERE && is_private_mode(r->s.mode) &&
                  w->mapping_id != 0 && w->underlay == LOAM_NOWHERE;
  if (detaches) {
    w->detached = true;
    stale = false;
  }
  r->s.homes[index] = home;
  if (away != NULL || w->has_away) {
    loam_place *places = r->s.away + (size_t)index * LOAM_WINDOW_PAGES;
    /* A page that was built is a private copy, which stays correct wherever its block has moved. */
    pages in_memory = w->mapping_id == 0 ? NO_PAGES : pages_and(w->copied, built_pages(r, index));
    if (w->detached) in_memory = ALL_PAGES;
    if (settles) in_memory = pages_or(in_memory, w->held);
    w->has_away = false;
    for (int page = 0; page < LOAM_WINDOW_PAGES; page++) {
      loam_place place = away == NULL ? LOAM_NOWHERE : away[page];
      stale |= place != places[page] && !pages_has(in_memory, page);
      places[page] = place;
      w->has_away |= place != LOAM_NOWHERE;
    }
  }
  if (settles) {
    w->stale |= stale;
    return 0;
  }
  error = stale && w->underlay == LOAM_NOWHERE ? window_refresh(r, index) : 0;
  /* The blocks that the window still maps are about to be freed. */
  if (error != 0) window_fail(r, index, error);
  make_room(r);
  return error;
}

int loam_set_homes(loam_region *r, int first, int count, loam_place home) {
  lock_acquire(&r->lock);
  int error = 0;
  for (int i = 0; i < count; i++) {
    loam_place step = home == LOAM_NOWHERE ? 0 : (loam_place)i * LOAM_WINDOW_PAGES;
    int result = set_window(r, first + i, home + step, NULL);
    if (result != 0) error = result;
  }
  lock_release(&r->lock);
  return error;
}

int loam_set_window(loam_region *r, int index, loam_place home, const loam_place *away) {
  lock_acquire(&r->lock);
  int error = set_window(r, index, home, away);
  lock_release(&r->lock);
  return error;
}

void loam_advise(loam_region *r, int first, int count, int advice) {
  bool lasting = advice == MADV_NORMAL || advice == MADV_RANDOM || advice == MADV_SEQUENTIAL;
  for (int index = first; index < first + count; index++) {
    if (advice == MADV_WILLNEED) loam_prepare(r, (int64_t)index * LOAM_WINDOW_BYTES, 1, false);
    lock_acquire(&r->lock);
    window *w = &r->s.windows[index];
    if (lasting && w->advice != advice && tables_reach(r, index) == 0) {
      /* Advice splits a mapping, so map the window again to keep the count of mappings right. */
      w->advice = (uint8_t)advice;
      if (has_changes(w)) {
        window_refresh(r, index);
      } else {
        window_unmap(r, index);
      }
    } else if (!lasting && w->mapping_id != 0) {
      madvise(page_address(r, index, 0), LOAM_WINDOW_BYTES, advice);
    }
    make_room(r);
    lock_release(&r->lock);
  }
}
