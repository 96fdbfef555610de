/*
 * Counts the kernel mappings and private memory that regions use, and reclaims both past a limit.
 */
#include <sys/mman.h>

#include "pager.h"

enum { CARD_PAGES = 4 };   /* The memory that one window's cards take. */
enum { DENSE_PAGES = 16 }; /* With fewer dirty pages, a window is hardly worth spilling. */

/* The most clean pages to drop at a time. That takes some milliseconds, inside one store. */
enum { MAX_DROPPED_PAGES = 2048 };

/*
 * A full disk can keep reclaim_mappings() from getting under the budget. The next attempt then
 * waits until this many more mappings exist. If every fault reclaimed mappings, a store that spans
 * two pages would never find both writable at once.
 */
enum { RETRY_MAPPINGS = 256 };

static atomic_llong mapping_count, retry_count;

int64_t loam_mapping_count(void) { return mapping_count; }

void charge_mappings(int64_t count) {
  if ((mapping_count += count) <= LOAM_MAPPING_BUDGET - RETRY_MAPPINGS && retry_count != 0) {
    retry_count = 0;
  }
}

bool mappings_exhausted(void) {
  return mapping_count > LOAM_MAPPING_BUDGET && mapping_count > retry_count;
}

/*
 * Returns an upper bound on the kernel mappings that start after this window's first byte, up to
 * and including the first byte of the next window.
 */
static int mappings_of(loam_region *r, int index) {
  static const window unmapped;
  const window *w = &r->s.windows[index];
  const window *next = index + 1 < r->s.window_count ? w + 1 : &unmapped;
  int last = LOAM_WINDOW_PAGES - 1;
  bool merges = w->mapping_id == next->mapping_id &&
                (w->mapping_id == 0 || (!w->armed && !next->armed &&
                                        !pages_has(pages_or(w->writable, w->scratched), last) &&
                                        !pages_has(pages_or(next->writable, next->scratched), 0)));
  return pages_count(pages_or(pages_edges(w->writable), pages_edges(w->scratched))) + !merges;
}

static void recount_mappings(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  int change = mappings_of(r, index) - w->charged_mappings;
  if (change != 0) {
    w->charged_mappings = (uint16_t)(w->charged_mappings + change);
    r->s.mappings += change;
    charge_mappings(change);
  }
}

/*
 * Updates the totals of mappings and pages. Call it after every change to a window's sets of pages,
 * before the region's lock is released.
 */
void charge_window(loam_region *r, int index) {
  window *w = &r->s.windows[index];

  recount_mappings(r, index);
  if (index > 0) recount_mappings(r, index - 1);
  pages changed = pages_or(w->dirty, w->writable); /* Any writable page may be dirty by now. */
  int dirty = pages_count(pages_minus(changed, w->scratched));
  int kept = pages_count(pages_minus(w->copied, pages_or(changed, w->held))) +
             (w->carded ? CARD_PAGES : 0);
  r->s.dirty_pages += dirty - w->charged_dirty;
  r->s.kept_pages += kept - w->charged_kept;
  w->charged_dirty = (uint16_t)dirty;
  w->charged_kept = (uint16_t)kept;
  int trapped = w->underlay != LOAM_NOWHERE ? LOAM_WINDOW_PAGES : pages_count(changed);
  r->s.trapped_pages += trapped - w->charged_trapped;
  w->charged_trapped = (uint16_t)trapped;
}

const volatile int64_t *loam_trapped_pages(loam_region *r) { return &r->s.trapped_pages; }

void note_recent(loam_region *r, int index) {
  if (r->s.recent[r->s.fault_count % RECENT_WINDOWS] != index) {
    r->s.recent[++r->s.fault_count % RECENT_WINDOWS] = index;
  }
}

/*
 * Reclaiming skips the windows that faulted most recently, so that an instruction which touches
 * several windows can finish.
 */
static bool is_recent(loam_region *r, int index) {
  for (int i = 0; i < RECENT_WINDOWS; i++) {
    if (r->s.recent[i] == index) return true;
  }
  return false;
}

/*
 * Ways to reclaim mappings, cheapest first: merge a window's mappings into one; unmap the window if
 * it is clean; spill and unmap it if it is dirty; and unmap the recently used windows too. The last
 * is needed because, with thousands of regions, the recent windows alone would fill the budget.
 */
enum effort { MERGE, UNMAP, SPILL, TAKE_RECENT };

static void shrink_window(loam_region *r, int index, enum effort effort) {
  window *w = &r->s.windows[index];
  if (w->mapping_id == 0 || (w->carded && effort == MERGE)) return;
  if (!is_spilled(w) && window_protect(r, index) == 0 && pages_any(w->scratched)) {
    if (pages_count(w->dirty) < DENSE_PAGES || window_spill(r, index, false) != 0) {
      window_map(r, index);
    }
  }
  if (effort == MERGE || (effort < TAKE_RECENT && is_recent(r, index))) return;
  if (effort >= SPILL && has_changes(w) && !is_spilled(w)) window_spill(r, index, false);
  window_unmap(r, index);
}

static void shrink_region(loam_region *r, enum effort effort, int64_t goal) {
  if (effort == MERGE) {
    for (int i = 0; i < r->s.changed_count && mapping_count > goal; i++) {
      shrink_window(r, r->s.changed[i], effort);
    }
    return;
  }
  for (int n = r->s.window_end; n > 0 && r->s.mappings > 0 && mapping_count > goal; n--) {
    r->s.mapping_hand = (r->s.mapping_hand + 1) % r->s.window_end;
    shrink_window(r, r->s.mapping_hand, effort);
  }
}

void reclaim_mappings(bool all) {
  static lock sweeping; /* Other faults wait here rather than add mappings meanwhile. */
  lock_acquire(&sweeping);
  int64_t goal = all ? 0 : mappings_exhausted() ? LOAM_MAPPING_BUDGET * 7 / 8 : INT64_MAX;
  for (enum effort effort = MERGE; effort <= (all ? SPILL : TAKE_RECENT); effort++) {
    for (int n = region_table_size(); n > 0 && mapping_count > goal; n--) {
      loam_region *r = region_next();
      lock_acquire(&r->lock);
      if (r->start != NULL) shrink_region(r, effort, goal);
      lock_release(&r->lock);
    }
  }
  if (goal != INT64_MAX) retry_count = mapping_count + RETRY_MAPPINGS;
  lock_release(&sweeping);
}

void make_room(loam_region *r) {
  if (!mappings_exhausted()) return;
  lock_release(&r->lock);
  reclaim_mappings(false);
  lock_acquire(&r->lock);
}

static void spill_dirty(loam_region *r) {
  int64_t goal = r->s.dirty_limit * 3 / 4;
  /*
   * All pages of a writable window count as dirty, so first protect such windows to learn how many
   * really are.
   */
  for (int i = 0; r->s.mode == LOAM_KERNEL && i < r->s.changed_count; i++) {
    int index = r->s.changed[i];
    if (r->s.dirty_pages > goal && !is_spilled(&r->s.windows[index]) && !is_recent(r, index)) {
      window_protect(r, index);
    }
  }
  /* A spill writes a whole window, so the fullest go first. */
  for (int least = LOAM_WINDOW_PAGES / 2; least > 0; least /= 2) {
    for (int i = 0; i < r->s.changed_count && r->s.dirty_pages > goal; i++) {
      int index = r->s.changed[i];
      if (r->s.windows[index].charged_dirty < least || is_recent(r, index)) continue;
      if (window_spill(r, index, false) != 0) return;
    }
  }
}

/* Drops the private copies of pages that the mapped file also holds. The window stays mapped. */
static void drop_copies(loam_region *r, int index, pages built) {
  window *w = &r->s.windows[index];
  pages needed = pages_or(built, pages_or(w->dirty, w->held));
  pages unneeded = pages_minus(ALL_PAGES, needed);
  FOR_EACH_RUN(run, unneeded) {
    if (pages_next(w->copied, run.first) < run.first + run.count) {
      madvise(page_address(r, index, run.first), page_bytes(run.count), MADV_DONTNEED);
    }
  }
  w->copied = pages_and(w->copied, needed);
  charge_window(r, index);
}

/*
 * Frees the memory of clean pages. Away and pending pages are costly to build again, so the first
 * round, without `drops_built`, leaves them. That round may find little, so it gives up early.
 */
static void drop_kept(loam_region *r, int64_t goal, bool drops_built) {
  int tries = drops_built ? r->s.window_end : MAX_DROPPED_PAGES;
  for (int n = r->s.window_end; n > 0 && tries > 0 && r->s.kept_pages > goal; n--) {
    int index = r->s.kept_hand = (r->s.kept_hand + 1) % r->s.window_end;
    window *w = &r->s.windows[index];
    if (w->charged_kept == 0 || is_recent(r, index)) continue;
    tries--;
    if (drops_built) {
      if (window_unmap(r, index) != 0 && w->charged_kept >= DENSE_PAGES) {
        window_spill(r, index, false);
      }
    } else if (!w->armed && !w->stale && w->scratch == LOAM_NOWHERE) {
      pages built = built_pages(r, index);
      bool is_worth_it = pages_count(pages_minus(w->copied, built)) * 8 >= pages_count(w->copied);
      if (!is_worth_it) continue;
      if (w->detached) {
        window_unmap(r, index);
      } else if (!w->carded || window_protect(r, index) == 0) {
        drop_copies(r, index, built);
      }
    }
  }
}

/*
 * Drops clean pages first and spills dirty ones second, because the first step closes carded
 * windows, and their changed pages count as dirty only after that.
 */
void reclaim_memory(loam_region *r) {
  if (r->s.kept_pages > r->s.away_limit) {
    int64_t share = (r->s.away_limit + 7) / 8;
    if (share > MAX_DROPPED_PAGES) share = MAX_DROPPED_PAGES;
    int64_t goal = r->s.away_limit - share;
    drop_kept(r, goal, false);
    if (r->s.kept_pages > goal + share / 2) drop_kept(r, goal, true);
  }
  if (r->s.dirty_pages > r->s.dirty_limit && r->s.dirty_pages > r->s.spill_retry_pages) {
    spill_dirty(r);
    /* If the disk is full, do not try again at every fault. */
    r->s.spill_retry_pages = r->s.dirty_pages + LOAM_WINDOW_PAGES;
  }
}
