/*
 * HOT pages: those that trap in one commit after another. Such a page stays writable, and each
 * capture compares it with a TWIN, a copy of what was last captured. That costs under a hundredth
 * of trapping it again. A page that stays unchanged for QUIET_CAPTURES captures loses its twin and
 * is protected again.
 */
#include "pager.h"

enum {
  RECENT_CAPTURES = 8, /* A page becomes hot if it traps twice within this many captures. */
  /* With this many dirty pages, two traps can be chance, so a page needs three. */
  MANY_PAGES = 256,
  QUIET_CAPTURES = 32,
};

static uint16_t *entry_of(loam_region *r, int index, int page) {
  return &r->s.twin_of[page_index(index, page)];
}

char *twin_of(loam_region *r, int index, int page) {
  return r->s.work->twins[*entry_of(r, index, page)];
}

static void release(loam_region *r, int index, int page) {
  r->s.work->free_twins[r->s.work->free_count++] = *entry_of(r, index, page);
  pages_remove(&r->s.windows[index].hot, page);
}

static void promote(loam_region *r, int index, int page) {
  workspace *work = r->s.work;
  if (work->free_count == 0 &&
      (work->used_count == MAX_TWINS || work->used_count >= r->s.dirty_limit / 4)) {
    return;
  }
  int twin = work->free_count > 0 ? work->free_twins[--work->free_count] : work->used_count++;
  *entry_of(r, index, page) = (uint16_t)twin;
  work->quiet_captures[twin] = 0;
  pages_add(&r->s.windows[index].hot, page, 1);
  if (read_base(r, index, page, 1, work->twins[twin]) != 0) release(r, index, page);
}

/* Runs before a capture, and gives twins to the pages that have trapped repeatedly. */
void twins_promote(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  pages trapped = pages_minus(pages_and(w->dirty, w->writable), w->hot);
  if (!pages_any(trapped) || w->armed || w->underlay != LOAM_NOWHERE ||
      w->scratch != LOAM_NOWHERE) {
    return;
  }
  if (r->s.capture_count - w->last_trapped > RECENT_CAPTURES) {
    w->earlier[0] = w->earlier[1] = NO_PAGES;
  }
  pages before = r->s.dirty_pages < MANY_PAGES ? pages_or(w->earlier[0], w->earlier[1])
                                               : pages_and(w->earlier[0], w->earlier[1]);
  pages again = pages_and(trapped, before);
  FOR_EACH_PAGE(page, again) { promote(r, index, page); }
  w->earlier[1] = w->earlier[0];
  w->earlier[0] = trapped;
  w->last_trapped = r->s.capture_count;
}

void twins_note(loam_region *r, int index, int page, bool has_changed) {
  uint8_t *count = &r->s.work->quiet_captures[*entry_of(r, index, page)];
  *count = has_changed ? 0 : (uint8_t)(*count + 1);
}

/*
 * Runs before a capture, and frees the twins of pages that have long been unchanged, or that were
 * protected since the last capture.
 */
void twins_cool(loam_region *r, int index) {
  const window *w = &r->s.windows[index];
  pages hot = w->hot;
  FOR_EACH_PAGE(page, hot) {
    if (r->s.work->quiet_captures[*entry_of(r, index, page)] >= QUIET_CAPTURES ||
        !pages_has(w->writable, page) || w->armed || w->scratch != LOAM_NOWHERE) {
      release(r, index, page);
    }
  }
}

/* Frees all of a window's twins. The pages stay dirty, and are compared with their base instead. */
void twins_drop(loam_region *r, int index) {
  pages hot = r->s.windows[index].hot;
  FOR_EACH_PAGE(page, hot) { release(r, index, page); }
}
