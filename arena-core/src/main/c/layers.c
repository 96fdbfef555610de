/* Reading the changes that are committed but have not reached their blocks. */
#include <string.h>

#include "pager.h"

enum { FANOUT = 1 << LOAM_TRIE_BITS };

static uint64_t entry_of(const uint64_t *node, int64_t index) {
  return __atomic_load_n(&node[index % FANOUT], __ATOMIC_ACQUIRE);
}

/* Returns the node of the last level that covers a page, or NULL. */
static const uint64_t *leaf_of(const uint64_t *node, int64_t page) {
  for (int level = LOAM_TRIE_LEVELS - 1; level > 0 && node != NULL; level--) {
    node = (const uint64_t *)entry_of(node, page >> level * LOAM_TRIE_BITS);
  }
  return node;
}

/* Goes from the newest change to the oldest, so that each line is copied once. */
static void apply(const loam_change *change, int64_t last_tick, char *target) {
  for (uint64_t done = 0; change != NULL; change = change->previous) {
    if ((int64_t)(change->stamp >> LOAM_CHANGE_FLAG_BITS) > last_tick) continue;
    const char *source = change->bytes;
    FOR_EACH_LINE(line, change->lines) {
      if (!(done >> line & 1)) memcpy(target + line * LOAM_LINE_BYTES, source, LOAM_LINE_BYTES);
      source += LOAM_LINE_BYTES;
    }
    done |= change->lines;
    if (change->stamp & LOAM_CHANGE_ZEROES) {
      FOR_EACH_LINE(line, ~done) { memset(target + line * LOAM_LINE_BYTES, 0, LOAM_LINE_BYTES); }
    }
    if (change->stamp & LOAM_CHANGE_IS_WHOLE) return;
  }
}

static const loam_change *newest_in(const uint64_t *leaf, int64_t page) {
  return (const loam_change *)(entry_of(leaf, page) & ((UINT64_C(1) << LOAM_ADDRESS_BITS) - 1));
}

void loam_apply_layers(const loam_layers *layers, int from, int to, int64_t first_page,
                       int page_count, char *target) {
  for (int layer = from; layer < to; layer++) {
    const uint64_t *leaf = NULL;
    for (int i = 0; i < page_count; i++) {
      int64_t page = first_page + i;
      if (i == 0 || page % FANOUT == 0) leaf = leaf_of(layers->tries[layer], page);
      if (leaf == NULL) continue;
      if (i + 4 < page_count) __builtin_prefetch(newest_in(leaf, page + 4));
      apply(newest_in(leaf, page), layers->last_tick, target + page_bytes(i));
    }
  }
}

pages pending_pages(loam_region *r, int index) {
  _Static_assert(FANOUT == 64, "a node of the last level stands for one word of a set");
  pages pending = NO_PAGES;
  for (int64_t layer = 0; r->s.layers != NULL && layer < r->s.layers->count; layer++) {
    for (int word = 0; word < PAGES_WORDS; word++) {
      const uint64_t *leaf = leaf_of(r->s.layers->tries[layer], page_index(index, word * FANOUT));
      for (int bit = 0; leaf != NULL && bit < FANOUT; bit++) {
        pending.words[word] |= (uint64_t)(entry_of(leaf, bit) != 0) << bit;
      }
    }
  }
  return pending;
}

void loam_set_layers(loam_region *r, const loam_layers *layers) {
  lock_acquire(&r->lock);
  r->s.layers = layers;
  lock_release(&r->lock);
}
