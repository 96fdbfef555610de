/* Gathering the lines that have changed since the last capture, in the form that the journal takes.
 */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "pager.h"

enum {
  KEPT_BUFFER_BYTES = 8 << 20, /* A larger capture buffer is freed after use. */
  /* A capture of this many pages spills its full windows, and so need not copy their lines. */
  BULK_PAGES = 4096,
  FULL_PAGES = 192,
  MANY_LINES = 16, /* With this many changed lines, check whether the page is now all zeros. */
};

static const _Alignas(LOAM_LINE_BYTES) char ZEROS[LOAM_PAGE_BYTES];

/* Returns whether most of a window has changed, and not just a little of most of its pages. */
static bool is_full(loam_region *r, int index) {
  const window *w = &r->s.windows[index];
  int line_count = pages_count(w->dirty) * LOAM_PAGE_LINES;
  if (w->carded && pages_count(pages_or(w->dirty, w->held)) >= FULL_PAGES) {
    const uint8_t *cards = r->s.cards.lines + page_index(index, 0) * LOAM_PAGE_LINES;
    for (int line = 0; line < LOAM_WINDOW_PAGES * LOAM_PAGE_LINES; line++)
      line_count += cards[line];
  }
  return line_count >= FULL_PAGES * LOAM_PAGE_LINES;
}

/* Learns the window's dirty pages, and makes sure that any later store will be noticed. */
static int freeze(loam_region *r, int index, bool is_bulk) {
  window *w = &r->s.windows[index];
  if (tracking_stays_open(r, w)) {
    tracking_collect(r, index);
  } else if (!is_spilled(w) && !w->carded) {
    int error = window_protect_cold(r, index);
    if (error != 0) return error;
  }
  if (is_bulk && !is_spilled(w) && is_full(r, index)) {
    window_spill(r, index, false); /* If there is no room, the lines are copied like the rest. */
  }
  if (!is_spilled(w)) return 0;
  /* The scratch slot becomes the underlay, which is mapped privately and so no longer changes. */
  int error = window_unmap(r, index);
  if (error != 0) return error;
  twins_drop(r, index);
  scratch_release(r->s.slots, w->underlay);
  w->underlay = w->scratch;
  w->scratch = LOAM_NOWHERE;
  w->scratched = w->dirty = w->held = NO_PAGES;
  charge_window(r, index);
  if (!mappings_exhausted()) window_map(r, index);
  return 0;
}

/* Appends the lines of one page, and copies them to its twin if it has one. Returns the end. */
static char *emit(char *out, int64_t page, const char *content, uint64_t lines, char *twin) {
  if (lines == 0) return out;
  char *header = out;
  out += LOAM_PAGE_HEADER_BYTES;
  if (__builtin_popcountll(lines) >= MANY_LINES && memcmp(content, ZEROS, LOAM_PAGE_BYTES) == 0) {
    lines = 0;
    if (twin != NULL) memset(twin, 0, LOAM_PAGE_BYTES);
  }
  uint32_t index = (uint32_t)page;
  memcpy(header, &index, sizeof index);
  memcpy(header + sizeof index, &lines, sizeof lines);
  FOR_EACH_LINE(line, lines) {
    memcpy(out, content + line * LOAM_LINE_BYTES, LOAM_LINE_BYTES);
    /* Copy from `out` and not from the page, which a racing store may have changed again. */
    if (twin != NULL) memcpy(twin + line * LOAM_LINE_BYTES, out, LOAM_LINE_BYTES);
    out += LOAM_LINE_BYTES;
  }
  return out;
}

/* Appends a window's changes at `*out`. On entry, `held` has the pages whose cards were marked. */
static int gather(loam_region *r, int index, char **out) {
  window *w = &r->s.windows[index];
  pages all = pages_or(w->dirty, w->held);
  FOR_EACH_PAGE(page, all) {
    const char *content = page_address(r, index, page);
    uint64_t lines = pages_has(w->held, page) ? cards_take_lines(r, index, page) : 0;
    char *twin = pages_has(w->hot, page) ? twin_of(r, index, page) : NULL;
    if (twin != NULL) {
      lines = differing_lines(content, twin);
      twins_note(r, index, page, lines != 0);
    } else if (pages_has(w->dirty, page)) {
      int error = read_base(r, index, page, 1, r->s.work->buffer);
      if (error != 0) return error;
      lines = differing_lines(content, r->s.work->buffer);
    }
    *out = emit(*out, page_index(index, page), content, lines, twin);
  }
  w->held = all;
  w->dirty = w->hot;
  return 0;
}

static void free_buffer(loam_region *r) {
  if (r->s.capture_buffer != NULL) munmap(r->s.capture_buffer, r->s.capture_buffer_bytes);
  r->s.capture_buffer = NULL;
  r->s.capture_buffer_bytes = 0;
}

/* Frees a large capture buffer. Called once a capture has been settled or abandoned. */
void capture_release(loam_region *r) {
  if (r->s.capture_used_bytes > KEPT_BUFFER_BYTES) free_buffer(r);
}

/* Makes the capture buffer large enough. Only the part that is written takes memory. */
static int ensure_buffer(loam_region *r, size_t size_bytes) {
  if (size_bytes <= r->s.capture_buffer_bytes) return 0;
  free_buffer(r);
  size_bytes = size_bytes < KEPT_BUFFER_BYTES ? KEPT_BUFFER_BYTES : size_bytes + size_bytes / 4;
  r->s.capture_buffer = map_zeros(NULL, size_bytes, PROT_READ | PROT_WRITE);
  if (r->s.capture_buffer == NULL) return -ENOMEM;
  r->s.capture_buffer_bytes = size_bytes;
  return 0;
}

/*
 * Clears the page cards of each changed window, and notes the marked pages in its `held`. Returns
 * about how many pages have changed.
 */
static int64_t take_marks(loam_region *r) {
  int64_t count = r->s.dirty_pages;
  cards_list_windows(r);
  for (int i = 0; i < r->s.changed_count; i++) {
    int index = r->s.changed[i];
    window *w = &r->s.windows[index];
    w->captured = true;
    twins_cool(r, index);
    twins_promote(r, index);
    if (!w->carded) continue;
    w->held = cards_marked_pages(r, index, true);
    FOR_EACH_PAGE(page, w->held) {
      __builtin_prefetch(r->s.cards.lines + page_index(index, page) * LOAM_PAGE_LINES, 1);
      count++;
    }
  }
  return count;
}

static int capture(loam_region *r, loam_capture *result) {
  if (r->s.error != 0) return r->s.error;
  bool is_bulk = take_marks(r) >= BULK_PAGES;
  window_protect_many(r);
  size_t page_count = 0;
  for (int i = 0; i < r->s.changed_count; i++) {
    int error = freeze(r, r->s.changed[i], is_bulk);
    if (error != 0) return error;
    const window *w = &r->s.windows[r->s.changed[i]];
    page_count += (size_t)pages_count(pages_or(w->dirty, w->held));
  }
  size_t entries_bytes = (size_t)r->s.changed_count * sizeof(loam_captured_window);
  int error =
      ensure_buffer(r, entries_bytes + page_count * (LOAM_PAGE_HEADER_BYTES + LOAM_PAGE_BYTES));
  if (error != 0) return error;
  *result = (loam_capture){.windows = (loam_captured_window *)r->s.capture_buffer};
  if (r->s.capture_buffer != NULL) result->changes = r->s.capture_buffer + entries_bytes;
  char *end = result->changes;
  for (int i = 0; i < r->s.changed_count && error == 0; i++) {
    int index = r->s.changed[i];
    loam_place underlay = r->s.windows[index].underlay;
    char *start = end;
    unsigned bus_errors = r->s.bus_errors;
    error = gather(r, index, &end);
    atomic_signal_fence(memory_order_seq_cst);
    if (r->s.bus_errors != bus_errors) window_fail(r, index, -EIO);
    charge_window(r, index);
    if (end > start || underlay != LOAM_NOWHERE) {
      result->windows[result->window_count++] =
          (loam_captured_window){(uint64_t)index, underlay, (uint64_t)(end - start)};
    }
  }
  r->s.capture_used_bytes = result->size_bytes = (uint64_t)(end - result->changes);
  r->s.capture_count++;
  r->s.spill_retry_pages = 0;
  return error != 0 ? error : r->s.error;
}

int loam_capture_changes(loam_region *r, loam_capture *result) {
  lock_acquire(&r->lock);
  int error = capture(r, result);
  if (error != 0) abandon_capture(r);
  lock_release(&r->lock);
  return error;
}
