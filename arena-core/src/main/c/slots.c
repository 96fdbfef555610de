/* The free slots of each device, in a 64-way tiered bitmap that hands out the lowest first. */
#include <sys/mman.h>

#include "pager.h"

/*
 * In the last tier, a set bit means a used slot. In the other tiers, it means that the matching
 * word of the next tier is full.
 */
enum { TIERS = 4, WORDS = 1 + 64 + 64 * 64 + 64 * 64 * 64 };
static const int TIER_START[TIERS] = {0, 1, 1 + 64, 1 + 64 + 64 * 64};
_Static_assert(LOAM_MAX_SLOTS == 64 * 64 * 64 * 64, "the tiers cover a device");

struct loam_slots {
  lock lock;
  struct device {
    int fd, limit, rank, used_count;
    int end; /* No slot from here on is used. */
  } devices[LOAM_MAX_DEVICES];
  uint64_t words[LOAM_MAX_DEVICES][WORDS];
};

static bool is_used(loam_slots *slots, int device, int slot) {
  return slots->words[device][TIER_START[TIERS - 1] + slot / 64] >> slot % 64 & 1;
}

static void mark(loam_slots *slots, int device, int slot, bool used) {
  if (is_used(slots, device, slot) == used) return;
  struct device *d = &slots->devices[device];
  d->used_count += used ? 1 : -1;
  if (used && slot >= d->end) d->end = slot + 1;
  for (int tier = TIERS - 1, bit = slot; tier >= 0; tier--, bit /= 64) {
    uint64_t *word = &slots->words[device][TIER_START[tier] + bit / 64];
    *word = used ? *word | UINT64_C(1) << bit % 64 : *word & ~(UINT64_C(1) << bit % 64);
    if (used && *word != UINT64_MAX) break;
  }
}

static int lowest_free(loam_slots *slots, int device) {
  if (slots->words[device][0] == UINT64_MAX) return -1;
  int slot = 0;
  for (int tier = 0; tier < TIERS; tier++) {
    slot = slot * 64 + __builtin_ctzll(~slots->words[device][TIER_START[tier] + slot]);
  }
  return slot < slots->devices[device].limit ? slot : -1;
}

loam_slots *loam_slots_create(void) {
  loam_slots *slots = map_zeros(NULL, sizeof(loam_slots), PROT_READ | PROT_WRITE);
  if (slots == NULL) return NULL;
  madvise(slots, sizeof(loam_slots), MADV_NOHUGEPAGE);
  charge_mappings(1);
  return slots;
}

void loam_slots_destroy(loam_slots *slots) {
  munmap(slots, sizeof(loam_slots));
  charge_mappings(-1);
}

void loam_slots_configure(loam_slots *slots, int device, int fd, int limit, int rank) {
  lock_acquire(&slots->lock);
  slots->devices[device].fd = fd;
  slots->devices[device].limit = limit;
  slots->devices[device].rank = rank;
  lock_release(&slots->lock);
}

int loam_slots_take(loam_slots *slots, int device) {
  lock_acquire(&slots->lock);
  int slot = lowest_free(slots, device);
  if (slot >= 0) mark(slots, device, slot, true);
  lock_release(&slots->lock);
  return slot;
}

void loam_slots_mark(loam_slots *slots, int device, int first, int count, int used) {
  lock_acquire(&slots->lock);
  for (int slot = first; slot < first + count; slot++) mark(slots, device, slot, used);
  lock_release(&slots->lock);
}

int loam_slots_is_used(loam_slots *slots, int device, int slot) {
  lock_acquire(&slots->lock);
  bool used = is_used(slots, device, slot);
  lock_release(&slots->lock);
  return used;
}

int loam_slots_used_count(loam_slots *slots, int device) {
  lock_acquire(&slots->lock);
  int count = slots->devices[device].used_count;
  lock_release(&slots->lock);
  return count;
}

int loam_slots_end(loam_slots *slots, int device, int fence) {
  lock_acquire(&slots->lock);
  struct device *d = &slots->devices[device];
  while (d->end > 0 && !is_used(slots, device, d->end - 1)) d->end--;
  if (fence && d->limit > d->end) d->limit = d->end;
  int end = d->end;
  lock_release(&slots->lock);
  return end;
}

loam_place scratch_take(loam_slots *slots) {
  if (slots == NULL) return LOAM_NOWHERE;
  lock_acquire(&slots->lock);
  int best = -1;
  for (int device = 0; device < LOAM_MAX_DEVICES; device++) {
    if (slots->devices[device].limit > 0 && lowest_free(slots, device) >= 0 &&
        (best < 0 || slots->devices[device].rank < slots->devices[best].rank)) {
      best = device;
    }
  }
  loam_place place = LOAM_NOWHERE;
  if (best >= 0) {
    int slot = lowest_free(slots, best);
    mark(slots, best, slot, true);
    place = (loam_place)(slots->devices[best].fd + 1) << 40 | (loam_place)slot * LOAM_WINDOW_PAGES;
  }
  lock_release(&slots->lock);
  return place;
}

void scratch_release(loam_slots *slots, loam_place place) {
  if (place == LOAM_NOWHERE || place == LOAM_ZEROS) return;
  lock_acquire(&slots->lock);
  for (int device = 0; device < LOAM_MAX_DEVICES; device++) {
    if (slots->devices[device].used_count > 0 && slots->devices[device].fd == place_fd(place)) {
      mark(slots, device, (int)(place_offset(place) / LOAM_WINDOW_BYTES), false);
    }
  }
  lock_release(&slots->lock);
}
