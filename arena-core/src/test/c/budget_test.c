/* The count of mappings: that it is an upper bound, and that it stays within the budget. */
#include <stdio.h>
#include <string.h>

#include "harness.h"
#include "pager.h"

enum { CEILING = LOAM_MAPPING_BUDGET + 8, ROOM = 600 };

/* Leaves little of the budget, as other regions would, so that a small test can pass it. */
static void leave_room(int count) {
  charge_mappings(LOAM_MAPPING_BUDGET - count - loam_mapping_count());
}

static int real_mappings(loam_region *r) {
  FILE *maps = fopen("/proc/self/maps", "r");
  int count = 0;
  for (uintptr_t start; fscanf(maps, "%lx%*[^\n]", &start) == 1;) {
    count += start - (uintptr_t)r->start < r->size_bytes;
  }
  fclose(maps);
  return count;
}

static void scatter_stores(void) {
  enum { WINDOWS = 16 };
  int64_t count_before = loam_mapping_count();
  loam_region *r = open_region(mode, WINDOWS, NO_LIMIT, NO_LIMIT);
  int64_t fixed_count = loam_mapping_count() - count_before;
  leave_room(ROOM);
  for (int page = 0; page < WINDOWS * LOAM_WINDOW_PAGES; page += 6) {
    *word_at(r, 0, page) = (uint64_t)page;
    CHECK(loam_mapping_count() <= CEILING);
    if (page % 120 == 0) CHECK(real_mappings(r) <= r->s.mappings + 1);
  }
  commit(r);
  CHECK(real_mappings(r) <= r->s.mappings + 1);
  for (int page = 0; page < WINDOWS * LOAM_WINDOW_PAGES; page += 6) {
    CHECK(read_word(place_of(1, page)) == (uint64_t)page);
  }
  loam_region_close(r, false);
  CHECK(loam_mapping_count() == LOAM_MAPPING_BUDGET - ROOM - fixed_count);
}

TEST_IN_EACH_MODE(scattered_stores_stay_within_the_budget) {
  CHECK(!is_memory_accounted());
  scatter_stores();
}

TEST_IN_EACH_MODE(scattered_stores_stay_within_the_budget_under_strict_accounting) {
  ignored_map_flags = MAP_NORESERVE;
  if (is_memory_accounted()) {
    scatter_stores();
  } else {
    puts("Skipping strict accounting: this emulator keeps no account of memory.");
  }
}

TEST(under_strict_accounting_the_tables_grow_with_the_arena) {
  enum { WINDOWS = 1 << 16, FAR = 5000 };
  ignored_map_flags = MAP_NORESERVE;
  loam_region *r;
  CHECK(loam_region_open(&r, NULL, WINDOWS, LOAM_LAZY, slots, NO_LIMIT, NO_LIMIT) == 0);
  *word_at(r, FAR, 1) = 1;
  CHECK(*word_at(r, FAR, 1) == 1 && *word_at(r, 0, 0) == 0);
  CHECK(r->s.table_end > FAR && (r->s.table_end < 2 * FAR || !r->s.is_accounted));
}

TEST(windows_that_move_without_a_fault_stay_within_the_budget) {
  enum { WINDOWS = 1024 };
  loam_region *r = open_region(LOAM_READ_ONLY, WINDOWS, NO_LIMIT, NO_LIMIT);
  loam_prepare(r, 0, (int64_t)WINDOWS * LOAM_WINDOW_BYTES, false);
  leave_room(ROOM);
  for (int index = 0; index < WINDOWS; index += 2) {
    CHECK(loam_set_homes(r, index, 1, place_of(WINDOWS + 1, 0)) == 0);
    CHECK(loam_mapping_count() <= CEILING);
  }
}

TEST(the_latest_windows_of_many_regions_stay_within_the_budget) {
  enum { REGIONS = 200 };
  loam_region *regions[REGIONS];
  for (int i = 0; i < REGIONS; i++) regions[i] = open_region(LOAM_LAZY, 3, NO_LIMIT, NO_LIMIT);
  leave_room(300);
  for (int i = 0; i < REGIONS; i++) {
    CHECK(loam_set_homes(regions[i], 1, 1, place_of(9, 0)) == 0);
    CHECK(*word_at(regions[i], 1, 0) == 0 && loam_mapping_count() <= CEILING);
  }
}

TEST_IN_EACH_MODE(a_store_across_two_pages_ends_though_the_budget_cannot_be_met) {
  loam_region *r = open_region(mode, 2, NO_LIMIT, NO_LIMIT);
  loam_slots_configure(slots, 0, disk, FIRST_SCRATCH_SLOT, 0);
  leave_room(-100);
  volatile struct __attribute__((packed)) {
    uint32_t before;
    uint64_t value;
  } *straddler = (volatile void *)(word_at(r, 1, 0) - 1);
  straddler->value = UINT64_MAX;
  commit(r);
  CHECK(read_word(place_of(2, 0)) == UINT32_MAX);
}

TEST(copies_of_away_pages_are_dropped_past_their_limit) {
  enum { WINDOWS = 40, LIMIT = 100 };
  loam_region *r = open_region(LOAM_READ_ONLY, WINDOWS, NO_LIMIT, LIMIT);
  loam_place away[LOAM_WINDOW_PAGES] = {0};
  for (int page = 0; page < 10; page++) away[page] = place_of(99, page);
  write_word(place_of(99, 9), 1);
  for (int i = 0; i < WINDOWS; i++) CHECK(loam_set_window(r, i, place_of(i + 1, 0), away) == 0);
  for (int i = 0; i < 2 * WINDOWS; i++) {
    CHECK(*word_at(r, i % WINDOWS, 9) == 1 && r->s.kept_pages <= LIMIT);
  }
}
