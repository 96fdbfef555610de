/* Settling and dropping the uncommitted changes of a region. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "pager.h"

void abandon_capture(loam_region *r) {
  for (int i = 0; i < r->s.changed_count; i++) {
    int index = r->s.changed[i];
    window *w = &r->s.windows[index];
    if (!w->captured) continue;
    twins_drop(r, index); /* The twins already hold the abandoned lines. */
    w->dirty = pages_or(w->dirty, w->held);
    w->held = NO_PAGES;
    w->captured = false;
    charge_window(r, index);
  }
  capture_release(r);
}

void loam_abandon(loam_region *r) {
  lock_acquire(&r->lock);
  abandon_capture(r);
  lock_release(&r->lock);
}

/* Removes from the list of changed windows those with nothing to commit and no writable page. */
static void prune_list(loam_region *r) {
  int count = 0;
  for (int i = 0; i < r->s.changed_count; i++) {
    window *w = &r->s.windows[r->s.changed[i]];
    w->listed = has_changes(w) || pages_any(w->writable) || w->scratch != LOAM_NOWHERE ||
                w->underlay != LOAM_NOWHERE || w->failed;
    if (w->listed) r->s.changed[count++] = r->s.changed[i];
  }
  r->s.changed_count = count;
}

void loam_begin_settling(loam_region *r) {
  lock_acquire(&r->lock);
  r->s.settling = true;
  lock_release(&r->lock);
}

int loam_settle(loam_region *r) {
  lock_acquire(&r->lock);
  r->s.settling = false;
  int error = 0;
  for (int i = 0; i < r->s.changed_count; i++) {
    int index = r->s.changed[i];
    window *w = &r->s.windows[index];
    if (!w->captured) continue;
    bool stale = w->stale || w->underlay != LOAM_NOWHERE || w->scratch != LOAM_NOWHERE;
    w->held = NO_PAGES;
    w->underlay = LOAM_NOWHERE;
    w->captured = false;
    charge_window(r, index);
    int result = stale ? window_refresh(r, index) : 0;
    if (result != 0) window_fail(r, index, error = result);
    make_room(r);
  }
  prune_list(r);
  capture_release(r);
  reclaim_memory(r);
  lock_release(&r->lock);
  return error;
}

/* Drops a window's changes and maps it afresh, over a new underlay, which may be none. */
static int start_over(loam_region *r, int index, loam_place underlay) {
  window *w = &r->s.windows[index];
  int error = w->carded ? cards_close(r, index, false) : window_protect(r, index);
  if (error != 0) return error;
  loam_place old_underlay = w->underlay, old_scratch = w->scratch;
  twins_drop(r, index);
  w->dirty = w->scratched = NO_PAGES;
  w->scratch = LOAM_NOWHERE;
  w->underlay = underlay;
  error = window_refresh(r, index);
  if (error != 0) window_fail(r, index, error);
  scratch_release(r->s.slots, old_underlay);
  scratch_release(r->s.slots, old_scratch);
  charge_window(r, index);
  return error;
}

static void copy_differing_lines(char *target, const char *source) {
  FOR_EACH_LINE(line, differing_lines(target, source)) {
    memcpy(target + line * LOAM_LINE_BYTES, source + line * LOAM_LINE_BYTES, LOAM_LINE_BYTES);
  }
}

/*
 * Rolls a carded window back. A racing store leaves its card marked, and so counts as a new change.
 */
static int undo_carded(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  twins_drop(r, index);
  w->dirty = pages_or(w->dirty, cards_marked_pages(r, index, true));
  pages changed = w->dirty;
  FOR_EACH_PAGE(page, changed) {
    cards_take_lines(r, index, page);
    int error = read_base(r, index, page, 1, r->s.work->buffer);
    if (error != 0) return error;
    copy_differing_lines(page_address(r, index, page), r->s.work->buffer);
    pages_remove(&w->dirty, page);
  }
  return 0;
}

/*
 * Restores the committed content of a read-only page that the mapped file cannot supply: an away or
 * pending page, or any page of a detached window.
 */
static int rebuild(loam_region *r, int index, int page) {
  char *address = page_address(r, index, page), *base = r->s.work->buffer;
  int error = read_base(r, index, page, 1, base);
  if (error != 0) return error;
  if (mprotect(address, LOAM_PAGE_BYTES, PROT_READ | PROT_WRITE) != 0) return -errno;
  copy_differing_lines(address, base);
  if (mprotect(address, LOAM_PAGE_BYTES, PROT_READ) != 0) {
    pages_add(&r->s.windows[index].writable, page, 1);
    return -errno;
  }
  /* A store may have slipped in meanwhile. */
  if (differing_lines(address, base) == 0) pages_remove(&r->s.windows[index].dirty, page);
  return 0;
}

static int undo_trapped(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  twins_cool(r, index);
  int error = window_protect_cold(r, index);
  if (error != 0) return error;
  FOR_EACH_PAGE(page, w->hot) {
    copy_differing_lines(page_address(r, index, page), twin_of(r, index, page));
  }
  pages cold = pages_minus(w->dirty, w->hot);
  pages built = pages_any(cold) && !w->detached ? pages_and(cold, built_pages(r, index)) : cold;
  pages plain = pages_minus(cold, built);
  FOR_EACH_RUN(run, plain) {
    if (madvise(page_address(r, index, run.first), page_bytes(run.count), MADV_DONTNEED) != 0) {
      return -errno;
    }
  }
  w->copied = pages_minus(w->copied, plain);
  w->dirty = pages_minus(w->dirty, plain);
  FOR_EACH_PAGE(page, built) {
    if ((error = rebuild(r, index, page)) != 0) break;
  }
  return error;
}

static int undo(loam_region *r, int index) {
  const window *w = &r->s.windows[index];
  if (w->underlay != LOAM_NOWHERE || w->scratch != LOAM_NOWHERE || w->stale || w->armed) {
    return start_over(r, index, LOAM_NOWHERE);
  }
  unsigned bus_errors = r->s.bus_errors;
  int error = w->carded ? undo_carded(r, index) : undo_trapped(r, index);
  atomic_signal_fence(memory_order_seq_cst);
  charge_window(r, index);
  return error != 0 || r->s.bus_errors != bus_errors ? start_over(r, index, LOAM_NOWHERE) : 0;
}

static int finish_dropping(loam_region *r, int error) {
  r->s.error = error;
  prune_list(r);
  r->s.spill_retry_pages = 0;
  make_room(r);
  lock_release(&r->lock);
  return error;
}

int loam_rollback(loam_region *r) {
  lock_acquire(&r->lock);
  int error = 0;
  cards_list_windows(r);
  for (int i = 0; i < r->s.changed_count; i++) {
    int result = undo(r, r->s.changed[i]);
    if (result != 0) error = result;
  }
  return finish_dropping(r, error);
}

int loam_reset(loam_region *r) {
  lock_acquire(&r->lock);
  size_t size_bytes = (size_t)r->s.window_end * LOAM_WINDOW_BYTES;
  if (size_bytes > 0 && map_zeros(r->start, size_bytes, PROT_NONE) == NULL) {
    return finish_dropping(r, -errno);
  }
  for (int index = 0; index < r->s.window_end; index++) {
    window *w = &r->s.windows[index];
    if (w->mapping_id == 0 && !w->listed) continue;
    twins_drop(r, index);
    scratch_release(r->s.slots, w->underlay);
    scratch_release(r->s.slots, w->scratch);
    w->underlay = w->scratch = LOAM_NOWHERE;
    w->dirty = w->scratched = NO_PAGES;
    window_note_unmapped(r, index);
  }
  return finish_dropping(r, 0);
}

int loam_zero(loam_region *r, int first, int count) {
  lock_acquire(&r->lock);
  int error = count == 0 ? 0 : tables_reach(r, first + count - 1);
  for (int index = first; index < first + count && error == 0; index++) {
    const window *w = &r->s.windows[index];
    bool is_blank = r->s.homes[index] == LOAM_NOWHERE && !w->listed && !w->carded;
    if (is_blank && !pages_any(built_pages(r, index))) continue;
    if (index >= r->s.window_end) r->s.window_end = index + 1;
    window_list(r, index);
    error = start_over(r, index, LOAM_ZEROS);
  }
  make_room(r);
  lock_release(&r->lock);
  return error;
}

int loam_evacuate(loam_region *r, int fd) {
  lock_acquire(&r->lock);
  int error = 0;
  for (int i = 0; i < r->s.changed_count && error == 0; i++) {
    window *w = &r->s.windows[r->s.changed[i]];
    if (w->captured || (place_fd(w->scratch) != fd && place_fd(w->underlay) != fd)) continue;
    error = window_spill(r, r->s.changed[i], true);
    if (error == 0) {
      scratch_release(r->s.slots, w->underlay);
      w->underlay = LOAM_NOWHERE;
    }
  }
  lock_release(&r->lock);
  return error;
}

static int changed_page_count(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (w->underlay != LOAM_NOWHERE && !w->captured) return LOAM_WINDOW_PAGES;
  if (w->armed && pages_any(w->writable)) tracking_collect(r, index);
  pages changed = w->dirty;
  FOR_EACH_PAGE(page, w->hot) {
    if (memcmp(page_address(r, index, page), twin_of(r, index, page), LOAM_PAGE_BYTES) == 0) {
      pages_remove(&changed, page);
    }
  }
  return pages_count(w->carded ? pages_or(changed, cards_marked_pages(r, index, false)) : changed);
}

int64_t loam_dirty_page_count(loam_region *r) {
  lock_acquire(&r->lock);
  int64_t count = 0;
  for (int i = 0; i < r->s.changed_count; i++) count += changed_page_count(r, r->s.changed[i]);
  for (int index = 0; index < r->s.window_end; index++) {
    if (r->s.cards.windows[index] && !r->s.windows[index].listed) {
      count += changed_page_count(r, index);
    }
  }
  lock_release(&r->lock);
  return count;
}
