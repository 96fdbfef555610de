/* The tiered bitmap of slots. */
#include "harness.h"
#include "pager.h"

TEST(the_lowest_free_slot_is_found_across_every_tier) {
  static const int EDGES[] = {0, 63, 64, 4095, 4096, 262143, 262144, LOAM_MAX_SLOTS - 1};
  enum { EDGE_COUNT = sizeof EDGES / sizeof *EDGES };
  loam_slots_configure(slots, 1, disk, LOAM_MAX_SLOTS, 0);
  loam_slots_mark(slots, 1, 0, LOAM_MAX_SLOTS, true);
  CHECK(loam_slots_take(slots, 1) == -1 && loam_slots_used_count(slots, 1) == LOAM_MAX_SLOTS);
  for (int i = EDGE_COUNT - 1; i >= 0; i--) loam_slots_mark(slots, 1, EDGES[i], 1, false);
  for (int i = 0; i < EDGE_COUNT; i++) {
    CHECK(!loam_slots_is_used(slots, 1, EDGES[i]) && loam_slots_take(slots, 1) == EDGES[i]);
  }
  CHECK(loam_slots_take(slots, 1) == -1);
}

TEST(a_limit_and_a_fence_stop_the_taking_of_slots) {
  CHECK(loam_slots_take(slots, 1) == -1);
  loam_slots_configure(slots, 1, disk, 3, 0);
  for (int slot = 0; slot < 3; slot++) CHECK(loam_slots_take(slots, 1) == slot);
  CHECK(loam_slots_take(slots, 1) == -1);
  loam_slots_mark(slots, 1, 1, 2, false);
  loam_slots_mark(slots, 1, 1, 2, false);
  CHECK(loam_slots_used_count(slots, 1) == 1 && loam_slots_end(slots, 1, true) == 1);
  CHECK(loam_slots_take(slots, 1) == -1);
}

TEST(scratch_slots_come_from_the_lowest_rank_that_has_room) {
  loam_slots_configure(slots, 0, disk, LOAM_MAX_SLOTS, 2);
  loam_slots_configure(slots, 5, 50, 1, 1);
  loam_place first = scratch_take(slots);
  CHECK(place_fd(first) == 50 && scratch_take(slots) == place_of(FIRST_SCRATCH_SLOT, 0));
  scratch_release(slots, first);
  CHECK(scratch_take(slots) == first);
}
