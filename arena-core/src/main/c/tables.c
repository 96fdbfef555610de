/*
 * A region's tables, which have an entry for every window that it could ever have: gibibytes,
 * nearly all untouched. Where the kernel charges for memory that is merely writable, they start
 * read-only and become writable as the arena grows.
 */
#include <errno.h>
#include <sys/mman.h>

#include "pager.h"

enum { STEP_WINDOWS = 1024 }; /* So many entries of any table fill whole pages. */
enum { AWAY_BYTES = LOAM_WINDOW_PAGES * sizeof(loam_place) };

static size_t whole_steps(int window_count) {
  return ((size_t)window_count + STEP_WINDOWS - 1) / STEP_WINDOWS * STEP_WINDOWS;
}

/* Makes the tables for `window_count` windows. */
int tables_create(struct region_state *s) {
  size_t count = s->is_accounted ? whole_steps(s->window_count) : (size_t)s->window_count;
  s->table_bytes = count * (AWAY_BYTES + sizeof(loam_place) + sizeof(window) + sizeof(int));
  s->away = map_zeros(NULL, s->table_bytes, s->is_accounted ? PROT_READ : PROT_READ | PROT_WRITE);
  if (s->away == NULL) return -ENOMEM;
  madvise(s->away, s->table_bytes, MADV_NOHUGEPAGE);
  s->homes = s->away + count * LOAM_WINDOW_PAGES;
  s->windows = (window *)(s->homes + count);
  s->changed = (int *)(s->windows + count);
  s->table_end = s->is_accounted ? 0 : s->window_count;
  return 0;
}

static bool open_entries(void *table, size_t entry_bytes, size_t count) {
  return mprotect(table, count * entry_bytes, PROT_READ | PROT_WRITE) == 0;
}

/* Must come before any write to a window's entries. */
int tables_reach(loam_region *r, int index) {
  if (index < r->s.table_end) return 0;
  size_t count = whole_steps(index + 1);
  if (!open_entries(r->s.away, AWAY_BYTES, count) ||
      !open_entries(r->s.homes, sizeof(loam_place), count) ||
      !open_entries(r->s.windows, sizeof(window), count) ||
      !open_entries(r->s.changed, sizeof(int), count)) {
    return -errno;
  }
  r->s.table_end = count < (size_t)r->s.window_count ? (int)count : r->s.window_count;
  return 0;
}
