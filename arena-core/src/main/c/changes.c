/* Capturing, settling and dropping the uncommitted changes of a region. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "pager.h"

enum {
  KEPT_BUFFER_BYTES = 8 << 20, /* A larger capture buffer is given back after use. */
  BULK_PAGES = 4096,           /* A capture this large spills its full windows, not to copy them. */
  FULL_PAGES = 192,
};

/* Learns the window's dirty pages, and makes sure that any later store will be noticed. */
static int freeze(loam_region *r, int index, bool is_bulk) {
  window *w = &r->s.windows[index];
  if (tracking_stays_open(r, w)) {
    tracking_collect(r, index);
  } else if (!is_spilled(w)) {
    int error = window_protect(r, index);
    if (error != 0) return error;
  }
  if (is_bulk && !is_spilled(w) && pages_count(w->dirty) >= FULL_PAGES) {
    window_spill(r, index, false); /* If there is no room, the pages are copied like the rest. */
  }
  if (!is_spilled(w)) return 0;
  /* The scratch slot becomes the draft, which is mapped privately and so no longer changes. */
  int error = window_unmap(r, index);
  if (error != 0) return error;
  scratch_release(r->s.slots, w->draft);
  w->draft = w->scratch;
  w->scratch = LOAM_NOWHERE;
  w->scratched = w->dirty = NO_PAGES;
  charge_window(r, index);
  if (!mappings_exhausted()) window_map(r, index);
  return 0;
}

static void free_buffer(loam_region *r) {
  if (r->s.capture_buffer != NULL) munmap(r->s.capture_buffer, r->s.capture_buffer_bytes);
  r->s.capture_buffer = NULL;
  r->s.capture_buffer_bytes = 0;
}

static int capture(loam_region *r, loam_capture *result) {
  if (r->s.error != 0) return r->s.error;
  bool is_bulk = r->s.dirty_pages >= BULK_PAGES;
  size_t page_count = 0;
  window_protect_many(r);
  for (int i = 0; i < r->s.changed_count; i++) {
    int error = freeze(r, r->s.changed[i], is_bulk);
    if (error != 0) return error;
    const window *w = &r->s.windows[r->s.changed[i]];
    page_count += (size_t)pages_count(pages_minus(w->dirty, w->patched));
  }
  size_t size_bytes =
      page_count * LOAM_PAGE_BYTES + (size_t)r->s.changed_count * sizeof(loam_captured_window);
  if (size_bytes > r->s.capture_buffer_bytes) {
    free_buffer(r);
    if (size_bytes < KEPT_BUFFER_BYTES) size_bytes = KEPT_BUFFER_BYTES;
    r->s.capture_buffer = map_zeros(NULL, size_bytes, PROT_READ | PROT_WRITE);
    if (r->s.capture_buffer == NULL) return -ENOMEM;
    r->s.capture_buffer_bytes = size_bytes;
  }
  *result = (loam_capture){.page_count = page_count, .pages = r->s.capture_buffer};
  if (r->s.changed_count > 0) {
    result->windows = (loam_captured_window *)(result->pages + page_count * LOAM_PAGE_BYTES);
  }
  char *copy = result->pages;
  for (int i = 0; i < r->s.changed_count; i++) {
    int index = r->s.changed[i];
    window *w = &r->s.windows[index];
    if (!pages_any(w->dirty) && w->draft == LOAM_NOWHERE) continue;
    loam_captured_window *entry = &result->windows[result->window_count++];
    entry->index = (uint64_t)index;
    entry->draft = w->draft;
    pages whole = pages_minus(w->dirty, w->patched);
    memcpy(entry->pages, &whole, sizeof entry->pages);
    memcpy(entry->patched, &w->patched, sizeof entry->patched);
    unsigned bus_errors = r->s.bus_errors;
    FOR_EACH_RUN(run, whole) {
      memcpy(copy, page_address(r, index, run.first), page_bytes(run.count));
      copy += page_bytes(run.count);
    }
    atomic_signal_fence(memory_order_seq_cst);
    if (r->s.bus_errors != bus_errors) window_fail(r, index, -EIO);
    w->held = w->dirty;
    w->dirty = NO_PAGES;
    w->captured = true;
    charge_window(r, index);
  }
  r->s.capture_count++;
  r->s.spill_retry_pages = 0;
  return r->s.error;
}

static void abandon(loam_region *r) {
  for (int i = 0; i < r->s.changed_count; i++) {
    window *w = &r->s.windows[r->s.changed[i]];
    if (!w->captured) continue;
    w->dirty = pages_or(w->dirty, w->held);
    w->held = NO_PAGES;
    w->captured = false;
    charge_window(r, r->s.changed[i]);
  }
  if (r->s.capture_buffer_bytes > KEPT_BUFFER_BYTES) free_buffer(r);
}

int loam_capture_changes(loam_region *r, loam_capture *result) {
  lock_acquire(&r->lock);
  int error = capture(r, result);
  if (error != 0) abandon(r);
  lock_release(&r->lock);
  return error;
}

void loam_abandon(loam_region *r) {
  lock_acquire(&r->lock);
  abandon(r);
  lock_release(&r->lock);
}

/* Drops from the list the windows that have nothing left to commit or to watch. */
static void prune_list(loam_region *r) {
  int count = 0;
  for (int i = 0; i < r->s.changed_count; i++) {
    window *w = &r->s.windows[r->s.changed[i]];
    w->listed = has_changes(w) || pages_any(w->writable) || w->scratch != LOAM_NOWHERE ||
                w->draft != LOAM_NOWHERE || w->failed;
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
    bool stale = w->stale || w->draft != LOAM_NOWHERE || w->scratch != LOAM_NOWHERE;
    w->held = NO_PAGES;
    w->draft = LOAM_NOWHERE;
    w->captured = false;
    charge_window(r, index);
    int result = stale ? window_refresh(r, index) : 0;
    if (result != 0) window_fail(r, index, error = result);
    make_room(r);
  }
  prune_list(r);
  if (r->s.capture_buffer_bytes > KEPT_BUFFER_BYTES) free_buffer(r);
  reclaim_memory(r);
  lock_release(&r->lock);
  return error;
}

/* Drops a window's changes and gives it a new draft, which may be none. */
static int discard(loam_region *r, int index, loam_place draft) {
  window *w = &r->s.windows[index];
  int error = window_protect(r, index);
  if (error != 0) return error;
  loam_place old_draft = w->draft, old_scratch = w->scratch;
  if (draft == LOAM_NOWHERE && old_draft == LOAM_NOWHERE && old_scratch == LOAM_NOWHERE &&
      !w->stale && (!has_changes(w) || (!w->has_away && !w->armed))) {
    FOR_EACH_RUN(run, w->dirty) {
      if (madvise(page_address(r, index, run.first), page_bytes(run.count), MADV_DONTNEED) != 0) {
        return -errno;
      }
    }
    w->copied = pages_minus(w->copied, w->dirty);
    w->dirty = NO_PAGES;
  } else {
    w->dirty = w->scratched = NO_PAGES;
    w->scratch = LOAM_NOWHERE;
    w->draft = draft;
    error = window_refresh(r, index);
    if (error != 0) window_fail(r, index, error);
    scratch_release(r->s.slots, old_draft);
    scratch_release(r->s.slots, old_scratch);
  }
  charge_window(r, index);
  return error;
}

int loam_rollback(loam_region *r) {
  lock_acquire(&r->lock);
  r->s.error = 0;
  for (int i = 0; i < r->s.changed_count; i++) {
    int error = discard(r, r->s.changed[i], LOAM_NOWHERE);
    if (error != 0) r->s.error = error;
  }
  prune_list(r);
  r->s.spill_retry_pages = 0;
  int error = r->s.error;
  make_room(r);
  lock_release(&r->lock);
  return error;
}

int loam_zero(loam_region *r, int first, int count) {
  lock_acquire(&r->lock);
  int error = 0;
  for (int index = first; index < first + count && index < r->s.window_end && error == 0; index++) {
    const window *w = &r->s.windows[index];
    if (r->s.homes[index] == LOAM_NOWHERE && !w->has_away && !w->listed) continue;
    window_list(r, index);
    error = discard(r, index, LOAM_ZEROS);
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
    if (w->captured || (place_fd(w->scratch) != fd && place_fd(w->draft) != fd)) continue;
    error = window_spill(r, r->s.changed[i], true);
    if (error == 0) {
      scratch_release(r->s.slots, w->draft);
      w->draft = LOAM_NOWHERE;
    }
  }
  lock_release(&r->lock);
  return error;
}

int64_t loam_dirty_page_count(loam_region *r) {
  lock_acquire(&r->lock);
  int64_t count = 0;
  for (int i = 0; i < r->s.changed_count; i++) {
    window *w = &r->s.windows[r->s.changed[i]];
    if (w->armed && pages_any(w->writable)) tracking_collect(r, r->s.changed[i]);
    count += w->draft != LOAM_NOWHERE && !w->captured ? LOAM_WINDOW_PAGES : pages_count(w->dirty);
  }
  lock_release(&r->lock);
  return count;
}
