/* Stores that mark cards, and everything that can come between their steps. */

#include "harness.h"
#include "pager.h"

TEST(a_marked_store_takes_no_trap_and_is_captured_by_the_line) {
  write_word(place_of(1, 3), 5);
  loam_region *r = open_region(LOAM_LAZY, 2, NO_LIMIT, NO_LIMIT);
  store_marked(r, word_at(r, 0, 3) + 16, 6);
  CHECK(r->s.windows[0].carded && !pages_any(r->s.windows[0].dirty));
  CHECK(loam_dirty_page_count(r) == 1 && read_word(place_of(1, 3)) == 5);
  loam_capture capture;
  CHECK(loam_capture_changes(r, &capture) == 0 && captured_lines(&capture, 0, 3) == 1 << 2);
  CHECK(capture.size_bytes == LOAM_PAGE_HEADER_BYTES + LOAM_LINE_BYTES);
  finish_commit(r, &capture);
  store_marked(r, word_at(r, 0, 3), 7);
  CHECK(loam_rollback(r) == 0 && *word_at(r, 0, 3) == 5 && word_at(r, 0, 3)[16] == 6);
  CHECK(r->s.windows[0].carded && loam_dirty_page_count(r) == 0);
}

TEST_IN_EACH_MODE(an_exposed_window_keeps_its_marked_stores_and_traps_the_rest) {
  loam_region *r = open_region(mode, 1, NO_LIMIT, NO_LIMIT);
  store_marked(r, word_at(r, 0, 1), 1);
  CHECK(loam_expose(r, 0, 1) == 0);
  *word_at(r, 0, 2) = 2;
  store_marked(r, word_at(r, 0, 3), 3);
  CHECK(!r->s.windows[0].carded);
  commit(r);
  for (int page = 1; page <= 3; page++) CHECK(read_word(place_of(1, page)) == (uint64_t)page);
}

TEST_IN_EACH_MODE(marked_stores_keep_within_the_limits_on_memory) {
  enum { WINDOWS = 24, LIMIT = 2 * LOAM_WINDOW_PAGES };
  loam_region *r = open_region(mode, WINDOWS, LIMIT, LIMIT);
  for (int page = 0; page < WINDOWS * LOAM_WINDOW_PAGES; page++) {
    store_marked(r, word_at(r, 0, page), (uint64_t)page + 1);
    CHECK(r->s.kept_pages + r->s.dirty_pages <=
          2 * LIMIT + (RECENT_WINDOWS + 1) * LOAM_WINDOW_PAGES);
  }
  commit(r);
  for (int page = 0; page < WINDOWS * LOAM_WINDOW_PAGES; page++) {
    CHECK(read_word(place_of(1, page)) == (uint64_t)page + 1);
  }
}

/* What other threads may do while one stands still between two steps of a store. */
enum event { NOTHING, COMMIT, CAPTURE, OUTCOME, EVICT, REOPEN, EXPOSE, EVENT_COUNT };

static loam_region *region;
static loam_capture under_way;
static bool is_under_way;
static int script; /* Two events for each of the gaps that `gaps` names. */
static int gaps[2];

static void end_capture(void) {
  if (is_under_way) finish_commit(region, &under_way);
  is_under_way = false;
}

static void happen(enum event event) {
  if (event == COMMIT || event == CAPTURE || event == OUTCOME) end_capture();
  if (event == COMMIT) commit(region);
  if (event == CAPTURE) is_under_way = loam_capture_changes(region, &under_way) == 0;
  if (event == EXPOSE) CHECK(loam_expose(region, 0, 1) == 0);
  if (event == REOPEN) CHECK(loam_open_pages(region, 200, 1) == 0);
  if (event == EVICT) {
    lock_acquire(&region->lock);
    window_unmap(region, 0);
    lock_release(&region->lock);
  }
}

static void play(int step) {
  for (int gap = 0, rest = script; gap < 2; gap++) {
    for (int i = 0; i < 2; i++, rest /= EVENT_COUNT) {
      if (gaps[gap] == step) happen((enum event)(rest % EVENT_COUNT));
    }
  }
}

TEST(no_store_is_lost_wherever_its_thread_stands_still) {
  uint64_t value = 0;
  for (gaps[0] = 1; gaps[0] <= 3; gaps[0]++) {
    gaps[1] = gaps[0] + 1;
    for (script = 0; script < EVENT_COUNT * EVENT_COUNT * EVENT_COUNT * EVENT_COUNT; script++) {
      region = open_region(LOAM_LAZY, 1, NO_LIMIT, NO_LIMIT);
      between_steps = NULL;
      if (script % 2 == 0) store_marked(region, word_at(region, 0, 7), ++value);
      between_steps = play;
      store_marked(region, word_at(region, 0, 7), ++value);
      end_capture();
      commit(region);
      CHECK(*word_at(region, 0, 7) == value && read_word(place_of(1, 7)) == value);
      loam_region_close(region, false);
    }
  }
}

/*
 * The other way round: the capture stands still while a whole store is made. Two tables of cards
 * are made to trap in turn, so the store comes at the first use of one after a use of the other.
 */
static uint8_t *trapping[2];
static volatile int trap_count;
static volatile uint64_t *late_word;

static void protect(uint8_t *card, int protection) {
  void *page = (void *)((uintptr_t)card / LOAM_PAGE_BYTES * LOAM_PAGE_BYTES);
  CHECK(mprotect(page, LOAM_PAGE_BYTES, protection) == 0);
}

static void on_trap(int signal) {
  (void)signal;
  protect(trapping[trap_count++], PROT_READ | PROT_WRITE);
  if (trap_count == 1) protect(trapping[1], PROT_NONE);
  if (trap_count == 2) store_marked(region, late_word, 2);
}

static void commit_around_a_store(void) {
  struct sigaction action = {.sa_handler = on_trap}, pagers;
  CHECK(sigaction(SIGSEGV, &action, &pagers) == 0);
  trap_count = 0;
  protect(trapping[0], PROT_NONE);
  commit(region);
  CHECK(trap_count > 0);
  if (trap_count == 1) on_trap(0); /* The capture had finished with the second table. */
  CHECK(sigaction(SIGSEGV, &pagers, NULL) == 0);
}

TEST(no_store_is_lost_wherever_the_capture_stands_still) {
  enum { LINE_WORDS = LOAM_LINE_BYTES / 8, PAGE_WORDS = LOAM_PAGE_BYTES / 8 };
  const int distances[] = {0, LINE_WORDS, PAGE_WORDS}; /* From a word that is marked already. */
  for (int choice = 0; choice < 3 * 3 * 3; choice++) {
    int distance = distances[choice / 9];
    region = open_region(LOAM_LAZY, 1, NO_LIMIT, NO_LIMIT);
    uint8_t *tables[] = {region->s.cards.windows, region->s.cards.pages, region->s.cards.lines};
    trapping[0] = tables[choice % 3];
    trapping[1] = tables[choice / 3 % 3];
    late_word = word_at(region, 0, 7) + distance;
    store_marked(region, late_word, 0);
    commit(region);
    store_marked(region, word_at(region, 0, 7), 1);
    commit_around_a_store();
    commit(region);
    loam_region_close(region, false);
    region = open_region(LOAM_LAZY, 1, NO_LIMIT, NO_LIMIT);
    CHECK(word_at(region, 0, 7)[distance] == 2);
    loam_region_close(region, false);
  }
}
