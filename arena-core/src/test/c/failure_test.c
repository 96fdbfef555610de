/* Faults that are not the pager's, and system calls that fail under it. */
#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "harness.h"
#include "pager.h"

TEST(a_store_to_a_read_only_region_goes_to_the_earlier_handler) {
  loam_region *r = open_region(LOAM_READ_ONLY, 300, NO_LIMIT, NO_LIMIT);
  CHECK(signal_of_load(word_at(r, 0, 0)) == 0);
  CHECK(signal_of_store(word_at(r, 0, 0)) == SIGSEGV);
  CHECK(signal_of_store(word_at(r, 299, 0)) == SIGSEGV); /* Not mapped yet. */
  CHECK(*word_at(r, 0, 0) == 0 && *word_at(r, 299, 0) == 0);
}

TEST(a_wild_access_goes_to_the_earlier_handler) {
  loam_region *r = open_region(LOAM_LAZY, 1, NO_LIMIT, NO_LIMIT);
  CHECK(signal_of_load((uint64_t *)16) == SIGSEGV);
  CHECK(signal_of_store(map_zeros(NULL, LOAM_PAGE_BYTES, PROT_READ)) == SIGSEGV);
  off_t past_the_end = lseek(disk, 0, SEEK_END);
  CHECK(signal_of_load(mmap(NULL, 8, PROT_READ, MAP_SHARED, disk, past_the_end)) == SIGBUS);
  volatile uint64_t *word = word_at(r, 0, 0);
  CHECK(signal_of_store(word) == 0);
  loam_region_close(r, false);
  CHECK(signal_of_load(word) == SIGSEGV);
}

TEST(a_served_fault_keeps_errno) {
  loam_slots_configure(slots, 0, -2, LOAM_MAX_SLOTS, 0); /* So that a write in the handler fails. */
  volatile uint64_t *word = word_at(open_region(LOAM_IMMEDIATE, 1, NO_LIMIT, NO_LIMIT), 0, 0);
  *(volatile int *)&errno = EDOM;
  *word = 1;
  CHECK(*(volatile int *)&errno == EDOM);
}

TEST(a_taken_address_is_not_mapped_over) {
  loam_region *r = open_region(LOAM_LAZY, 2, NO_LIMIT, NO_LIMIT), *other;
  *word_at(r, 1, 0) = 1;
  CHECK(loam_region_open(&other, page_address(r, 1, 0), 1, LOAM_LAZY, slots, 1, 1) == -EEXIST);
  CHECK(*word_at(r, 1, 0) == 1);
}

static void make_unreadable(loam_region *r, int index) {
  loam_place away[LOAM_WINDOW_PAGES] = {[5] = place_of(LOAM_MAX_SLOTS / 4, 0)};
  CHECK(loam_set_window(r, index, place_of(index + 1, 0), away) == 0);
}

TEST_IN_EACH_MODE(an_unreadable_window_raises_sigbus_and_stops_commits_until_a_rollback) {
  loam_region *r = open_region(mode, 2, NO_LIMIT, NO_LIMIT);
  make_unreadable(r, 1);
  CHECK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, 0}) == 0); /* It needs no new descriptor. */
  CHECK(signal_of_load(word_at(r, 1, 0)) == SIGBUS && signal_of_store(word_at(r, 1, 0)) == SIGBUS);
  loam_capture capture;
  CHECK(loam_capture_changes(r, &capture) == -EIO);
  CHECK(loam_set_homes(r, 1, 1, place_of(2, 0)) == 0 && loam_rollback(r) == 0);
  *word_at(r, 1, 0) = 3;
  commit(r);
  CHECK(read_word(place_of(2, 0)) == 3);
}

TEST(unreadable_windows_of_a_view_are_not_spilled) {
  loam_region *r = open_region(LOAM_READ_ONLY, 12, LOAM_WINDOW_PAGES, NO_LIMIT);
  for (int index = 0; index < 12; index++) make_unreadable(r, index);
  for (int index = 0; index < 12; index++) {
    CHECK(signal_of_load(word_at(r, index, 0)) == SIGBUS);
  }
}

TEST(a_store_to_an_unreadable_shared_window_ends_after_a_sweep) {
  loam_region *r = open_region(LOAM_SHARED, 1, NO_LIMIT, NO_LIMIT);
  make_unreadable(r, 0);
  CHECK(signal_of_store(word_at(r, 0, 0)) == SIGBUS);
  reclaim_mappings(true);
  CHECK(signal_of_store(word_at(r, 0, 0)) == SIGBUS);
}

TEST(a_store_to_a_shared_window_with_a_page_away_is_refused) {
  loam_region *r = open_region(LOAM_SHARED, 1, NO_LIMIT, NO_LIMIT);
  loam_place away[LOAM_WINDOW_PAGES] = {[5] = LOAM_ZEROS};
  CHECK(loam_set_window(r, 0, place_of(1, 0), away) == 0);
  CHECK(signal_of_store(word_at(r, 0, 0)) == SIGBUS);
}

TEST(a_file_that_shrinks_under_changes_never_reads_as_zeros) {
  loam_region *r = open_region(LOAM_IMMEDIATE, 1, NO_LIMIT, NO_LIMIT);
  *word_at(r, 0, 0) = 1;
  CHECK(ftruncate(disk, 2 * LOAM_WINDOW_BYTES) == 0);
  reclaim_mappings(true); /* Which copies the page, from a scratch slot that is gone. */
  CHECK(signal_of_load(word_at(r, 0, 0)) == SIGBUS);
  loam_capture capture;
  CHECK(loam_capture_changes(r, &capture) == -EIO);
}

static bool once(void *address, size_t size_bytes, int protection, int flags) {
  (void)address, (void)size_bytes, (void)protection, (void)flags;
  refuses_mmap = NULL;
  return true;
}

static bool if_private(void *address, size_t size_bytes, int protection, int flags) {
  (void)address, (void)size_bytes, (void)protection;
  return flags & MAP_PRIVATE;
}

static bool if_unmapping(void *address, size_t size_bytes, int protection, int flags) {
  (void)address, (void)size_bytes, (void)flags;
  return protection == PROT_NONE;
}

TEST_IN_EACH_MODE(a_fault_outlasts_a_passing_lack_of_mappings) {
  loam_region *r = open_region(mode, 1, NO_LIMIT, NO_LIMIT);
  refuses_mmap = once;
  *word_at(r, 0, 0) = 1;
  commit(r);
  CHECK(refuses_mmap == NULL && read_word(place_of(1, 0)) == 1);
}

TEST(a_view_that_cannot_drop_its_copies_keeps_them) {
  loam_region *r = open_region(LOAM_READ_ONLY, 8, NO_LIMIT, 1);
  loam_place away[LOAM_WINDOW_PAGES] = {0};
  for (int page = 0; page < 32; page++) away[page] = LOAM_ZEROS;
  for (int i = 0; i < 8; i++) CHECK(loam_set_window(r, i, place_of(i + 1, 0), away) == 0);
  refuses_mmap = if_unmapping;
  for (int i = 0; i < 8; i++) CHECK(*word_at(r, i, 0) == 0);
}

TEST(a_window_that_cannot_follow_a_move_does_not_show_its_old_slot) {
  loam_region *r = open_region(LOAM_LAZY, 2, NO_LIMIT, NO_LIMIT);
  *word_at(r, 0, 0) = 1;
  refuses_mmap = if_private;
  CHECK(loam_set_homes(r, 0, 2, place_of(7, 0)) == -ENOMEM);
  refuses_mmap = NULL;
  CHECK(signal_of_load(word_at(r, 0, 1)) == SIGBUS);
  write_word(place_of(8, 0), 2);
  CHECK(loam_rollback(r) == 0 && *word_at(r, 1, 0) == 2);
}

TEST(kept_addresses_never_reach_the_file) {
  loam_region *r = open_region(LOAM_SHARED, 1, NO_LIMIT, NO_LIMIT);
  volatile uint64_t *word = word_at(r, 0, 0);
  *word = 5;
  refuses_mmap = if_private;
  loam_region_close(r, true);
  CHECK(signal_of_store(word) == SIGBUS && read_word(place_of(1, 0)) == 5);
}

static bool after_one_page(void *address, size_t size_bytes, int protection) {
  (void)size_bytes;
  refuses_mprotect = NULL;
  CHECK(mprotect(address, LOAM_PAGE_BYTES, protection) == 0);
  return true;
}

TEST_IN_EACH_MODE(stores_go_on_after_a_capture_that_failed_half_way) {
  loam_region *r = open_region(mode, 1, NO_LIMIT, NO_LIMIT);
  *word_at(r, 0, 0) = *word_at(r, 0, 9) = 1;
  refuses_mprotect = after_one_page;
  loam_capture capture;
  CHECK(loam_capture_changes(r, &capture) == -ENOMEM);
  *word_at(r, 0, 0) = 2;
  commit(r);
  CHECK(read_word(place_of(1, 0)) == 2 && read_word(place_of(1, 9)) == 1);
}
