/* The first store to a clean page, in each copy mode. */
#include <errno.h>
#include <sys/mman.h>

#include "pager.h"

enum {
  SEQUENCE_PAGES = 4, /* This many dirty pages in a row suggest that more will follow. */
  MAX_SCRATCH_RUNS = 32,
  /*
   * A commit rebuilds the private pages of a window that has used a scratch slot. So a window with
   * more private pages than this does not start to use one.
   */
  MAX_REBUILT_PAGES = 4,
};

/*
 * Prepares a window so that its mappings can merge again after mprotect() has split them. The
 * kernel gives each piece of a split mapping its own anon_vma at the piece's first copy-on-write,
 * and never merges pieces whose anon_vmas differ. So copy one page and merge again before the real
 * split: all later pieces then share one anon_vma, and protecting them leaves one mapping. Under
 * strict overcommit accounting, pieces also differ in whether they were ever writable.
 */
static int prime(loam_region *r, int index, int page) {
  window *w = &r->s.windows[index];
  char *address = page_address(r, index, page);
  if (r->s.is_accounted) {
    pages_add(&w->dirty, page, 1);
    return window_charge_whole(r, index);
  }
  if (mprotect(address, LOAM_PAGE_BYTES, PROT_READ | PROT_WRITE) != 0) return -errno;
  pages_add(&w->dirty, page, 1);
  pages_add(&w->copied, page, 1);
  if (madvise(address, LOAM_PAGE_BYTES, MADV_POPULATE_WRITE) != 0 && errno == EINVAL) {
    atomic_fetch_or((atomic_uchar *)address, 0); /* Before Linux 5.14. */
  }
  w->primed = true;
  return mprotect(address, LOAM_PAGE_BYTES, PROT_READ) != 0 ? -errno : 0;
}

/*
 * Returns how many pages to make writable from `page` on: as many as were just written in a row
 * before it, so that a sequential run doubles with each fault.
 */
static int run_length(loam_region *r, int index, int page) {
  const window *w = &r->s.windows[index];
  int behind = 0;
  while (behind < page && pages_has(w->dirty, page - behind - 1)) behind++;
  if (behind == page && index > 0 && pages_full(w[-1].dirty) && !is_spilled(&w[-1])) {
    behind = LOAM_WINDOW_PAGES;
  }
  int room = pages_next(pages_or(w->dirty, w->scratched), page) - page;
  return behind < SEQUENCE_PAGES || room == 0 ? 1 : behind < room ? behind : room;
}

static int open_in_place(loam_region *r, int index, int page, int count) {
  window *w = &r->s.windows[index];
  bool is_private = !pages_has(w->scratched, page);
  int error = is_private && !w->primed ? prime(r, index, page) : 0;
  if (error != 0) return error;
  char *address = page_address(r, index, page);
  if (mprotect(address, page_bytes(count), PROT_READ | PROT_WRITE) != 0) return -errno;
  if (count > 1) madvise(address, page_bytes(count), MADV_POPULATE_WRITE);
  pages_add(&w->dirty, page, count);
  pages_add(&w->writable, page, count);
  if (is_private) pages_add(&w->copied, page, count);
  return 0;
}

static int open_in_scratch(loam_region *r, int index, int page, int count) {
  window *w = &r->s.windows[index];
  pages opened = NO_PAGES;
  pages_add(&opened, page, count);
  if (pages_full(pages_or(w->scratched, opened)) ||
      pages_count(pages_edges(w->scratched)) >= 2 * MAX_SCRATCH_RUNS) {
    return window_spill(r, index, false);
  }
  if (w->scratch == LOAM_NOWHERE) w->scratch = scratch_take(r->s.slots);
  if (w->scratch == LOAM_NOWHERE) return -ENOSPC;
  loam_place place = w->scratch + (loam_place)page;
  char *address = page_address(r, index, page);
  int error = write_pages(address, count, place);
  if (error != 0) return error;
  if (mmap(address, page_bytes(count), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
           place_fd(place), place_offset(place)) == MAP_FAILED) {
    return -errno;
  }
  w->dirty = pages_or(w->dirty, opened);
  w->writable = pages_or(w->writable, opened);
  w->scratched = pages_or(w->scratched, opened);
  w->copied = pages_minus(w->copied, opened);
  return 0;
}

static bool suits_scratch(const window *w, int page) {
  return !pages_has(pages_or(w->dirty, w->scratched), page) &&
         (w->scratch != LOAM_NOWHERE || pages_count(w->copied) <= MAX_REBUILT_PAGES);
}

/* Makes a page of a mapped window writable, so that the next capture will find it. */
int allow_store(loam_region *r, int index, int page) {
  window *w = &r->s.windows[index];
  if (pages_has(w->writable, page) || w->carded || w->failed)
    return 0; /* Another thread came first. */
  window_list(r, index);
  int error = -EAGAIN;
  if (is_spilled(w)) {
    error = window_map(r, index);
  } else {
    int count = run_length(r, index, page);
    if (r->s.mode == LOAM_KERNEL) {
      if (tracking_note_store(r, index)) error = tracking_open(r, index);
    } else if (r->s.mode == LOAM_IMMEDIATE && suits_scratch(w, page)) {
      error = open_in_scratch(r, index, page, count);
    }
    /*
     * If the disk has no room for a scratch slot, the page stays in private memory. The commit
     * reports the error if the disk is still full by then.
     */
    if (error != 0) error = open_in_place(r, index, page, count);
  }
  charge_window(r, index);
  return error;
}
