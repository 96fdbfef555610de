/*
 * The write barrier's protocol: Java marks CARDS to say what it has stored to, so no store has to
 * trap. A CARDED window is wholly writable. To store to one, Java takes no lock, and:
 *
 *   1. sees that the page is OPEN, or has it opened;
 *   2. stores;
 *   3. marks the line, then the page, then the window, each whether or not it was marked before.
 *
 * A capture clears the marks in the opposite order, and reads the line last. So it either sees the
 * store, or leaves the mark for the next capture.
 *
 * A thread may stop for any time between two steps, so a window that is about to lose its private
 * pages cannot trust the marks. cards_close() therefore makes the window read-only, and then
 * compares each page that was ever opened with its base. An earlier store shows as a difference,
 * and a later one traps. In a window that is not carded, `dirty` covers every change and the marks
 * mean nothing.
 */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "pager.h"

enum { WINDOW_LINES = LOAM_WINDOW_PAGES * LOAM_PAGE_LINES };
/* When stores run through consecutive pages, this many pages are opened with one call. */
enum { AHEAD_PAGES = 16 };

typedef uint64_t __attribute__((may_alias)) eight_cards;
static const uint64_t EACH_BYTE = UINT64_MAX / 0xff;

void loam_get_cards(loam_region *r, loam_cards *result) { *result = r->s.cards; }

static uint8_t *page_cards(loam_region *r, int index) {
  return r->s.cards.pages + page_index(index, 0);
}

/* Returns a bit for each of eight bytes, each of which is 0 or 1. */
static uint64_t bits_of(uint64_t bytes) { return bytes * UINT64_C(0x0102040810204080) >> 56; }

static int make_carded(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (mprotect(page_address(r, index, 0), LOAM_WINDOW_BYTES, PROT_READ | PROT_WRITE) != 0) {
    int error = -errno;
    /* mprotect() may have changed some of the pages, and no page may be writable untracked. */
    w->writable = ALL_PAGES;
    w->dirty = ALL_PAGES;
    window_list(r, index);
    if (window_protect(r, index) != 0) window_fail(r, index, error);
    return error;
  }
  w->carded = true;
  w->writable = NO_PAGES;
  /* The kernel may never merge this mapping with its neighbours again. */
  w->mapping_id = new_mapping_id();
  return 0;
}

/*
 * Makes the kernel copy the pages now, as a first store to each would. That keeps `copied`
 * accurate, and takes all the copy-on-write faults in one call.
 */
static int copy_pages(loam_region *r, int index, int page, int count) {
  char *address = page_address(r, index, page);
  if (madvise(address, page_bytes(count), MADV_POPULATE_WRITE) == 0) return 0;
  if (errno != EINVAL) return errno == EFAULT ? -EIO : -errno;
  for (int i = 0; i < count; i++) { /* Before Linux 5.14. */
    atomic_fetch_or((atomic_uchar *)(address + page_bytes(i)), 0);
  }
  return 0;
}

static int open_pages(loam_region *r, int index, int page, int count) {
  int error = tables_reach(r, index);
  if (error != 0) return error;
  window *w = &r->s.windows[index];
  uint8_t *cards = page_cards(r, index);
  if (r->s.always_traps || r->s.cards.exposed[index]) {
    memset(cards, LOAM_PAGE_TRAPS, LOAM_WINDOW_PAGES);
    return 0;
  }
  note_recent(r, index);
  if (w->mapping_id == 0 && (error = window_map(r, index)) != 0) return error;
  if (w->failed) return -EIO;
  /*
   * An armed window, or one that uses a scratch slot, detects stores without cards. Its pages are
   * marked OPEN only so that Java does not call again.
   */
  bool tracks = w->armed || w->scratch != LOAM_NOWHERE;
  if (!tracks && !w->carded) error = make_carded(r, index);
  if (count == 1 && page >= 2 && (cards[page - 1] & cards[page - 2] & LOAM_PAGE_MARKED)) {
    count = page + AHEAD_PAGES < LOAM_WINDOW_PAGES ? AHEAD_PAGES : LOAM_WINDOW_PAGES - page;
  }
  pages wanted = NO_PAGES;
  pages_add(&wanted, page, count);
  w->opened = pages_or(w->opened, wanted);
  if (!tracks && error == 0 && pages_any(pages_minus(wanted, w->copied))) {
    error = copy_pages(r, index, page, count);
    w->copied = pages_or(w->copied, wanted);
    w->primed = true;
  }
  for (int i = page; i < page + count && error == 0; i++) {
    __atomic_fetch_or(&cards[i], LOAM_PAGE_OPEN, __ATOMIC_RELEASE);
  }
  charge_window(r, index);
  reclaim_memory(r);
  return error;
}

int loam_open_pages(loam_region *r, int64_t first_page, int count) {
  int index = (int)(first_page / LOAM_WINDOW_PAGES), page = (int)(first_page % LOAM_WINDOW_PAGES);
  for (int attempt = 0;; attempt++) {
    if (attempt > 0 || mappings_exhausted()) reclaim_mappings(attempt > 0);
    lock_acquire(&r->lock);
    int error = open_pages(r, index, page, count);
    lock_release(&r->lock);
    if (error != -ENOMEM || attempt > 0) return error;
  }
}

int loam_expose(loam_region *r, int first, int count) {
  lock_acquire(&r->lock);
  int error = count == 0 ? 0 : tables_reach(r, first + count - 1);
  for (int index = first; index < first + count && error == 0; index++) {
    if (index < r->s.window_end && r->s.windows[index].carded) error = window_protect(r, index);
    if (error == 0) __atomic_store_n(&r->s.cards.exposed[index], 1, __ATOMIC_RELEASE);
  }
  lock_release(&r->lock);
  return error;
}

int loam_close_cards(loam_region *r) {
  lock_acquire(&r->lock);
  int error = 0;
  for (int index = 0; index < r->s.window_end && error == 0; index++) {
    if (r->s.windows[index].carded) error = window_protect(r, index);
  }
  lock_release(&r->lock);
  return error;
}

/* Returns the pages that differ from the base. A page whose base cannot be read counts as one. */
static pages differing_pages(loam_region *r, int index, pages suspects) {
  pages differing = NO_PAGES;
  FOR_EACH_RUN(run, suspects) {
    for (int first = run.first, end = run.first + run.count; first < end; first += BUFFER_PAGES) {
      int count = end - first < BUFFER_PAGES ? end - first : BUFFER_PAGES;
      bool is_read = read_base(r, index, first, count, r->s.work->buffer) == 0;
      for (int i = 0; i < count; i++) {
        const char *base = r->s.work->buffer + page_bytes(i);
        if (!is_read || memcmp(page_address(r, index, first + i), base, LOAM_PAGE_BYTES) != 0) {
          pages_add(&differing, first + i, 1);
        }
      }
    }
  }
  return differing;
}

/* Clears the cards of a window that is not carded, and frees the memory of its line cards. */
void cards_forget(loam_region *r, int index) {
  uint8_t *cards = page_cards(r, index), used = 0;
  for (int page = 0; page < LOAM_WINDOW_PAGES; page++) used |= cards[page];
  if (!(used & (LOAM_PAGE_OPEN | LOAM_PAGE_MARKED))) return;
  memset(cards, 0, LOAM_WINDOW_PAGES);
  madvise(r->s.cards.lines + (size_t)index * WINDOW_LINES, WINDOW_LINES, MADV_DONTNEED);
}

/*
 * Turns a carded window into one whose stores trap. Without `keeps_changes`, its changed pages are
 * not noted as dirty, and the caller must map the window again.
 */
int cards_close(loam_region *r, int index, bool keeps_changes) {
  window *w = &r->s.windows[index];
  if (mprotect(page_address(r, index, 0), LOAM_WINDOW_BYTES, PROT_READ) != 0) return -errno;
  w->carded = false;
  if (keeps_changes) {
    /* A held page has no base to be compared with until its commit has ended. */
    pages known = pages_or(pages_or(w->dirty, w->held), cards_marked_pages(r, index, false));
    w->dirty = pages_or(known, differing_pages(r, index, pages_minus(w->opened, known)));
    w->copied = pages_or(w->copied, w->dirty);
    if (pages_any(w->dirty)) window_list(r, index);
  }
  cards_forget(r, index);
  charge_window(r, index);
  return 0;
}

/* Adds each window whose card is marked to the list of changed windows, and clears that card. */
void cards_list_windows(loam_region *r) {
  eight_cards *cards = (eight_cards *)r->s.cards.windows;
  for (int first = 0; first < r->s.window_end; first += 8, cards++) {
    if (__atomic_load_n(cards, __ATOMIC_RELAXED) == 0) continue;
    FOR_EACH_LINE(bit, bits_of(__atomic_exchange_n(cards, 0, __ATOMIC_SEQ_CST) & EACH_BYTE)) {
      int index = first + (int)bit;
      window_list(r, index);
      for (int line = 0; line < LOAM_WINDOW_PAGES; line += LOAM_LINE_BYTES) {
        __builtin_prefetch(page_cards(r, index) + line);
      }
    }
  }
}

pages cards_marked_pages(loam_region *r, int index, bool clears) {
  eight_cards *cards = (eight_cards *)page_cards(r, index);
  uint64_t marks = EACH_BYTE * LOAM_PAGE_MARKED;
  pages marked = NO_PAGES;
  for (int first = 0; first < LOAM_WINDOW_PAGES; first += 8, cards++) {
    uint64_t found = __atomic_load_n(cards, __ATOMIC_RELAXED) & marks;
    if (found == 0) continue;
    if (clears) __atomic_fetch_and(cards, ~found, __ATOMIC_SEQ_CST);
    marked.words[first / 64] |= bits_of(found / LOAM_PAGE_MARKED) << first % 64;
  }
  return marked;
}

/* Clears the marks of a page's lines, and returns them. */
uint64_t cards_take_lines(loam_region *r, int index, int page) {
  eight_cards *cards =
      (eight_cards *)(r->s.cards.lines + page_index(index, page) * LOAM_PAGE_LINES);
  uint64_t lines = 0;
  for (int first = 0; first < LOAM_PAGE_LINES; first += 8, cards++) {
    if (__atomic_load_n(cards, __ATOMIC_RELAXED) == 0) continue;
    lines |= bits_of(__atomic_exchange_n(cards, 0, __ATOMIC_SEQ_CST) & EACH_BYTE) << first;
  }
  return lines;
}
