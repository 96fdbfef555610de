/* Stores, and what capture, settle, abandon, rollback and spilling make of them. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "harness.h"

TEST_IN_EACH_MODE(a_first_store_is_noted_and_leaves_the_committed_block_alone) {
  write_word(place_of(2, 9), 5);
  loam_region *r = open_region(mode, 4, NO_LIMIT, NO_LIMIT);
  CHECK(*word_at(r, 1, 9) == 5 && loam_dirty_page_count(r) == 0);
  word_at(r, 1, 9)[1] = 6;
  word_at(r, 1, 9)[2] = 7;
  *word_at(r, 1, 9) += 10;
  *word_at(r, 3, 255) = 8;
  CHECK(*word_at(r, 1, 9) == 15 && read_word(place_of(2, 9)) == 5);
  CHECK(loam_dirty_page_count(r) == 2);
  CHECK(scratch_count() == (mode == LOAM_IMMEDIATE ? 2 : 0));

  loam_capture capture;
  CHECK(loam_capture_changes(r, &capture) == 0);
  CHECK(capture.window_count == 2);
  CHECK(capture.size_bytes == 2 * (LOAM_PAGE_HEADER_BYTES + LOAM_LINE_BYTES));
  CHECK(capture.windows[0].index == 1 && captured_lines(&capture, 1, 9) == 1);
  CHECK(capture.windows[1].index == 3 && captured_lines(&capture, 3, 255) == 1);
  uint64_t words[3];
  memcpy(words, capture.changes + LOAM_PAGE_HEADER_BYTES, sizeof words);
  CHECK(words[0] == 15 && words[1] == 6 && words[2] == 7);
  finish_commit(r, &capture);
  CHECK(*word_at(r, 1, 9) == 15 && loam_dirty_page_count(r) == 0 && scratch_count() == 0);
}

TEST_IN_EACH_MODE(a_store_after_a_capture_belongs_to_the_next) {
  loam_region *r = open_region(mode, 1, NO_LIMIT, NO_LIMIT);
  for (uint64_t value = 2; value < 40; value += 2) { /* Until a kernel-tracked window stays open. */
    *word_at(r, 0, 3) = value;
    loam_capture capture;
    CHECK(loam_capture_changes(r, &capture) == 0);
    *word_at(r, 0, 3) = value + 1;
    finish_commit(r, &capture);
    CHECK(read_word(place_of(1, 3)) == value && *word_at(r, 0, 3) == value + 1);
    commit(r);
    CHECK(read_word(place_of(1, 3)) == value + 1);
  }
}

TEST_IN_EACH_MODE(an_abandoned_capture_is_uncommitted_again) {
  loam_region *r = open_region(mode, 1, NO_LIMIT, NO_LIMIT);
  *word_at(r, 0, 3) = 1;
  loam_capture capture;
  CHECK(loam_capture_changes(r, &capture) == 0);
  *word_at(r, 0, 30) = 2;
  loam_abandon(r);
  CHECK(loam_dirty_page_count(r) == 2);
  commit(r);
  CHECK(read_word(place_of(1, 3)) == 1 && read_word(place_of(1, 30)) == 2);
}

TEST_IN_EACH_MODE(rollback_shows_pages_at_home_away_and_of_zeros) {
  write_word(place_of(1, 0), 1);
  write_word(place_of(2, 1), 99);
  write_word(place_of(2, 2), 99);
  write_word(place_of(9, 7), 2);
  loam_region *r = open_region(mode, 2, NO_LIMIT, NO_LIMIT);
  loam_place away[LOAM_WINDOW_PAGES] = {[1] = place_of(9, 7), [2] = LOAM_ZEROS};
  CHECK(loam_set_window(r, 1, place_of(2, 0), away) == 0);
  for (int round = 0; round < 3; round++) {
    CHECK(*word_at(r, 0, 0) == 1 && *word_at(r, 1, 1) == 2 && *word_at(r, 1, 2) == 0);
    *word_at(r, 0, 0) = *word_at(r, 1, 1) = *word_at(r, 1, 2) = 50;
    CHECK(loam_rollback(r) == 0);
    CHECK(loam_dirty_page_count(r) == 0 && scratch_count() == 0);
  }
}

TEST_IN_EACH_MODE(zeroing_is_a_change_like_any_other) {
  write_word(place_of(1, 4), 1);
  loam_region *r = open_region(mode, 1, NO_LIMIT, NO_LIMIT);
  CHECK(loam_zero(r, 0, 1) == 0 && *word_at(r, 0, 4) == 0);
  CHECK(loam_rollback(r) == 0 && *word_at(r, 0, 4) == 1);
  CHECK(loam_zero(r, 0, 1) == 0);
  *word_at(r, 0, 5) = 2;
  commit(r);
  CHECK(read_word(place_of(1, 4)) == 0 && read_word(place_of(1, 5)) == 2);
}

TEST_IN_EACH_MODE(a_window_that_moves_keeps_its_changes) {
  loam_region *r = open_region(mode, 1, NO_LIMIT, NO_LIMIT);
  *word_at(r, 0, 0) = 1;
  write_word(place_of(7, 1), 2);
  CHECK(loam_set_homes(r, 0, 1, place_of(7, 0)) == 0);
  CHECK(*word_at(r, 0, 0) == 1 && *word_at(r, 0, 1) == 2 && loam_dirty_page_count(r) == 1);
}

enum { FILLED_WINDOWS = 8 };

static loam_region *fill_past_the_dirty_limit(void) {
  loam_region *r = open_region(mode, FILLED_WINDOWS, LOAM_WINDOW_PAGES, NO_LIMIT);
  for (int page = 0; page < FILLED_WINDOWS * LOAM_WINDOW_PAGES; page++) {
    *word_at(r, 0, page) = (uint64_t)page + 1;
  }
  return r;
}

static void check_that_all_commits(loam_region *r) {
  commit(r);
  for (int page = 0; page < FILLED_WINDOWS * LOAM_WINDOW_PAGES; page++) {
    CHECK(*word_at(r, 0, page) == (uint64_t)page + 1);
    CHECK(read_word(place_of(1, page)) == (uint64_t)page + 1);
  }
  CHECK(scratch_count() == 0);
}

TEST_IN_EACH_MODE(dirty_pages_past_their_limit_spill) {
  loam_region *r = fill_past_the_dirty_limit();
  CHECK(scratch_count() >= 3 && read_word(place_of(1, 0)) == 0);
  CHECK(read_word(place_of(FIRST_SCRATCH_SLOT, 1)) == 2);
  check_that_all_commits(r);
}

TEST_IN_EACH_MODE(rollback_and_closing_give_spilled_slots_back) {
  loam_region *r = fill_past_the_dirty_limit();
  CHECK(loam_rollback(r) == 0 && *word_at(r, 0, 0) == 0 && scratch_count() == 0);
  loam_region_close(fill_past_the_dirty_limit(), false);
  CHECK(scratch_count() == 0);
}

TEST_IN_EACH_MODE(a_spill_that_finds_no_slot_loses_nothing) {
  loam_slots_configure(slots, 0, disk, FIRST_SCRATCH_SLOT, 0);
  check_that_all_commits(fill_past_the_dirty_limit());
}

TEST_IN_EACH_MODE(a_spill_that_cannot_write_loses_nothing) {
  loam_slots_configure(slots, 0, open("/dev/full", O_RDWR), LOAM_MAX_SLOTS, 0);
  check_that_all_commits(fill_past_the_dirty_limit());
}

TEST_IN_EACH_MODE(evacuating_moves_spilled_windows_to_another_file) {
  loam_region *r = fill_past_the_dirty_limit();
  loam_slots_configure(slots, 0, disk, 0, 0);
  loam_slots_configure(slots, 1, fileno(tmpfile()), LOAM_MAX_SLOTS, 0);
  CHECK(loam_evacuate(r, disk) == 0);
  CHECK(scratch_count() == 0 && loam_slots_used_count(slots, 1) >= 3);
  CHECK(*word_at(r, 0, 1) == 2);
}

TEST(a_page_that_traps_again_stays_writable_until_it_goes_quiet) {
  loam_region *r = open_region(LOAM_LAZY, 1, NO_LIMIT, NO_LIMIT);
  const uint64_t *writable = loam_writable_pages(r, 0);
  for (uint64_t value = 1; value <= 5; value++) {
    word_at(r, 0, 3)[value * 8] = value;
    loam_capture capture;
    CHECK(loam_dirty_page_count(r) == 1 && loam_capture_changes(r, &capture) == 0);
    CHECK(captured_lines(&capture, 0, 3) == UINT64_C(1) << value);
    finish_commit(r, &capture);
    CHECK(*writable == (value == 1 ? 0 : 1 << 3) && loam_dirty_page_count(r) == 0);
  }
  *word_at(r, 0, 3) = 8;
  CHECK(loam_rollback(r) == 0 && *word_at(r, 0, 3) == 0 && word_at(r, 0, 3)[8] == 1);
  *word_at(r, 0, 3) = 9;
  loam_capture capture;
  CHECK(loam_capture_changes(r, &capture) == 0);
  loam_abandon(r); /* The twin must not hide that line from the next capture. */
  for (int i = 0; i < 40; i++) commit(r);
  CHECK(read_word(place_of(1, 3)) == 9 && *writable == 0);
}
