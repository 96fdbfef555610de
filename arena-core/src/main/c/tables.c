/*
 * A region's tables, which have an entry for every window that it could ever have: gibibytes,
 * nearly all untouched. Where the kernel charges for memory that is merely writable, they start
 * read-only and become writable as the arena grows.
 */
#include <errno.h>
#include <sys/mman.h>

#include "pager.h"

enum { STEP_WINDOWS = 256 };

/* A region that does not copy on write has only the tables before LINE_CARDS. */
enum table {
  AWAY,
  HOMES,
  WINDOWS,
  CHANGED,
  LINE_CARDS,
  PAGE_CARDS,
  WINDOW_CARDS,
  EXPOSED,
  TWINS,
  END
};

static const size_t ENTRY_BYTES[END] = {
    [AWAY] = LOAM_WINDOW_PAGES * sizeof(loam_place),
    [HOMES] = sizeof(loam_place),
    [WINDOWS] = sizeof(window),
    [CHANGED] = sizeof(int),
    [LINE_CARDS] = LOAM_WINDOW_PAGES * LOAM_PAGE_LINES,
    [PAGE_CARDS] = LOAM_WINDOW_PAGES,
    [WINDOW_CARDS] = 1,
    [EXPOSED] = 1,
    [TWINS] = LOAM_WINDOW_PAGES * sizeof(uint16_t),
};

static size_t whole_pages(size_t size_bytes) {
  return (size_bytes + LOAM_PAGE_BYTES - 1) / LOAM_PAGE_BYTES * LOAM_PAGE_BYTES;
}

static int table_count(const struct region_state *s) {
  return is_private_mode(s->mode) ? END : LINE_CARDS;
}

static size_t work_bytes(const struct region_state *s) {
  return is_private_mode(s->mode) ? whole_pages(sizeof(workspace)) : 0;
}

/* The workspace comes first, and then each table from the start of a page. */
static size_t offset_of(const struct region_state *s, int table) {
  size_t offset = work_bytes(s);
  for (int i = 0; i < table; i++) offset += whole_pages(ENTRY_BYTES[i] * (size_t)s->window_count);
  return offset;
}

static void *start_of(const struct region_state *s, int table) {
  return table < table_count(s) ? s->tables + offset_of(s, table) : NULL;
}

int tables_mapping_count(const struct region_state *s) {
  return s->is_accounted ? 2 * table_count(s) : 1;
}

/* Makes the tables for `window_count` windows. */
int tables_create(struct region_state *s) {
  s->table_bytes = offset_of(s, table_count(s));
  s->tables = map_zeros(NULL, s->table_bytes, s->is_accounted ? PROT_READ : PROT_READ | PROT_WRITE);
  if (s->tables == NULL) return -ENOMEM;
  if (s->is_accounted && mprotect(s->tables, work_bytes(s), PROT_READ | PROT_WRITE) != 0) {
    munmap(s->tables, s->table_bytes);
    return -ENOMEM;
  }
  madvise(s->tables, s->table_bytes, MADV_NOHUGEPAGE);
  s->work = is_private_mode(s->mode) ? (workspace *)s->tables : NULL;
  s->away = start_of(s, AWAY);
  s->homes = start_of(s, HOMES);
  s->windows = start_of(s, WINDOWS);
  s->changed = start_of(s, CHANGED);
  s->cards = (loam_cards){start_of(s, LINE_CARDS), start_of(s, PAGE_CARDS),
                          start_of(s, WINDOW_CARDS), start_of(s, EXPOSED)};
  s->twin_of = start_of(s, TWINS);
  s->table_end = s->is_accounted ? 0 : s->window_count;
  return 0;
}

/* Makes the tables writable up to window `index`. Call it before writing that window's entries. */
int tables_reach(loam_region *r, int index) {
  if (index < r->s.table_end) return 0;
  int end = (index / STEP_WINDOWS + 1) * STEP_WINDOWS;
  if (end > r->s.window_count) end = r->s.window_count;
  for (int table = 0; table < table_count(&r->s); table++) {
    size_t size_bytes = whole_pages(ENTRY_BYTES[table] * (size_t)end);
    if (mprotect(start_of(&r->s, table), size_bytes, PROT_READ | PROT_WRITE) != 0) return -errno;
  }
  r->s.table_end = end;
  return 0;
}
