/* Faults that race with each other, and with the calls that remap their windows. */
#include <sched.h>

#include "harness.h"

enum { THREADS = 8, WINDOWS = 6, ROUNDS = 60 };

static loam_region *r;
static atomic_bool is_over;
static uint64_t tallies[THREADS];

static void store_to_each_page(int number) {
  for (int page = 0; page < LOAM_WINDOW_PAGES; page += 2) {
    atomic_fetch_add((volatile _Atomic uint64_t *)word_at(r, 0, page), 1);
    word_at(r, 0, page)[1 + number] = 1;
  }
}

TEST_IN_EACH_MODE(many_threads_fault_on_one_page) {
  r = open_region(mode, 1, NO_LIMIT, NO_LIMIT);
  for (uint64_t round = 1; round <= 5; round++) {
    run_threads(THREADS, store_to_each_page);
    commit(r);
    for (int page = 0; page < LOAM_WINDOW_PAGES; page += 2) {
      CHECK(read_word(place_of(1, page)) == round * THREADS);
    }
  }
}

static void count_or_commit(int number) {
  for (int round = 0; number == 0 && round < ROUNDS; round++) {
    loam_capture capture;
    CHECK(loam_capture_changes(r, &capture) == 0);
    sched_yield();
    if (round % 3 == 0) {
      loam_abandon(r);
    } else {
      finish_commit(r, &capture);
    }
  }
  if (number == 0) is_over = true;
  for (int i = 0; !is_over; i++, tallies[number]++) {
    atomic_fetch_add((volatile _Atomic uint64_t *)word_at(r, i % WINDOWS, i % 7 * 3), 1);
    if (i % 16 == 0) sched_yield();
  }
}

TEST_IN_EACH_MODE(no_store_is_lost_to_commits_spills_or_eviction) {
  r = open_region(mode, WINDOWS, 16, 4);
  run_threads(4, count_or_commit);
  commit(r);
  uint64_t sum = 0;
  for (int page = 0; page < WINDOWS * LOAM_WINDOW_PAGES; page++) {
    sum += read_word(place_of(1, page));
  }
  CHECK(sum > 0 && sum == tallies[1] + tallies[2] + tallies[3]);
}

static void read_or_remap(int number) {
  for (int round = 0; number == 0 && round < 4 * ROUNDS; round++) {
    loam_place away[LOAM_WINDOW_PAGES] = {[200] = place_of(9, round % 2)};
    CHECK(loam_set_window(r, 0, place_of(1, 0), away) == 0);
    loam_advise(r, 0, 1, round % 2); /* Which unmaps it. */
    sched_yield();
  }
  if (number == 0) is_over = true;
  while (!is_over) {
    CHECK(*word_at(r, 0, 200) == 7);
    sched_yield();
  }
}

TEST(readers_never_see_a_window_half_made) {
  write_word(place_of(9, 0), 7);
  write_word(place_of(9, 1), 7);
  r = open_region(LOAM_READ_ONLY, 1, NO_LIMIT, NO_LIMIT);
  loam_place away[LOAM_WINDOW_PAGES] = {[200] = place_of(9, 1)};
  CHECK(loam_set_window(r, 0, place_of(1, 0), away) == 0);
  run_threads(THREADS, read_or_remap);
}

static void append_or_move(int number) {
  for (int round = 0; number == 0 && round < 10; round++) {
    CHECK(loam_move_shared(r, 0, place_of(2 + round % 2, 0)) == 0);
    sched_yield();
  }
  if (number == 0) is_over = true;
  for (; !is_over; tallies[number]++) ++*word_at(r, 0, 0);
}

TEST(a_shared_window_moves_under_its_writer) {
  r = open_region(LOAM_SHARED, 1, NO_LIMIT, NO_LIMIT);
  *word_at(r, 0, 0) = 1;
  CHECK(read_word(place_of(1, 0)) == 1);
  run_threads(2, append_or_move);
  CHECK(read_word(place_of(3, 0)) == 1 + tallies[1]);
}

static volatile uint64_t *first_word;

static bool dawdle(void *address, size_t size_bytes, int protection, int flags) {
  (void)address, (void)size_bytes, (void)protection, (void)flags;
  is_over = true;
  for (int i = 0; i < 50; i++) sched_yield();
  return false;
}

static void load_when_told(int number) {
  while (number > 0 && !is_over) sched_yield();
  CHECK(*first_word == 0);
}

TEST(loads_that_wait_for_one_window_are_not_taken_for_a_store) {
  first_word = word_at(open_region(LOAM_READ_ONLY, 1, NO_LIMIT, NO_LIMIT), 0, 0);
  refuses_mmap = dawdle;
  run_threads(THREADS, load_when_told);
}

static void load_or_close(int number) {
  if (number == 0) loam_region_close(r, true);
  load_when_told(number);
}

TEST(a_fault_may_race_with_a_close_that_keeps_the_addresses) {
  r = open_region(LOAM_LAZY, 1, NO_LIMIT, NO_LIMIT);
  first_word = word_at(r, 0, 0);
  refuses_mmap = dawdle;
  run_threads(THREADS, load_or_close);
}
