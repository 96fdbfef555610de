/* A set of the pages of one window, passed by value. */
#ifndef LOAM_PAGES_H
#define LOAM_PAGES_H

#include <stdbool.h>

#include "loam.h"

enum { PAGES_WORDS = LOAM_WINDOW_PAGES / 64 };

typedef struct {
  uint64_t words[PAGES_WORDS];
} pages;

#define NO_PAGES ((pages){{0, 0, 0, 0}})
#define ALL_PAGES ((pages){{UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX}})

static inline bool pages_has(pages set, int page) { return set.words[page / 64] >> page % 64 & 1; }

static inline void pages_add(pages *set, int first, int count) {
  for (int page = first; page < first + count; page++) {
    set->words[page / 64] |= UINT64_C(1) << page % 64;
  }
}

static inline void pages_remove(pages *set, int page) {
  set->words[page / 64] &= ~(UINT64_C(1) << page % 64);
}

static inline pages pages_or(pages a, pages b) {
  for (int i = 0; i < PAGES_WORDS; i++) a.words[i] |= b.words[i];
  return a;
}

static inline pages pages_and(pages a, pages b) {
  for (int i = 0; i < PAGES_WORDS; i++) a.words[i] &= b.words[i];
  return a;
}

static inline pages pages_minus(pages a, pages b) {
  for (int i = 0; i < PAGES_WORDS; i++) a.words[i] &= ~b.words[i];
  return a;
}

static inline int pages_count(pages set) {
  int count = 0;
  for (int i = 0; i < PAGES_WORDS; i++) count += __builtin_popcountll(set.words[i]);
  return count;
}

static inline bool pages_any(pages set) {
  return (set.words[0] | set.words[1] | set.words[2] | set.words[3]) != 0;
}

static inline bool pages_full(pages set) { return !pages_any(pages_minus(ALL_PAGES, set)); }

/* Returns the pages that are in the set while the page before is not, or the other way round. */
static inline pages pages_edges(pages set) {
  pages edges;
  uint64_t before = set.words[0] & 1;
  for (int i = 0; i < PAGES_WORDS; i++) {
    edges.words[i] = set.words[i] ^ (set.words[i] << 1 | before);
    before = set.words[i] >> 63;
  }
  return edges;
}

/* Returns the first page of the set at or after `from`, or LOAM_WINDOW_PAGES. */
static inline int pages_next(pages set, int from) {
  for (; from < LOAM_WINDOW_PAGES; from = (from | 63) + 1) {
    uint64_t rest = set.words[from / 64] >> from % 64;
    if (rest != 0) return from + __builtin_ctzll(rest);
  }
  return LOAM_WINDOW_PAGES;
}

typedef struct {
  int first, count;
} page_run;

static inline page_run pages_next_run(pages set, int from) {
  int first = pages_next(set, from);
  return (page_run){first, pages_next(pages_minus(ALL_PAGES, set), first) - first};
}

#define FOR_EACH_PAGE(page, set) \
  for (int page = pages_next(set, 0); page < LOAM_WINDOW_PAGES; page = pages_next(set, page + 1))

/* Visits the members of a set of the 64 lines of a page. */
#define FOR_EACH_LINE(line, set)         \
  for (uint64_t rest_ = (set), line = 0; \
       rest_ != 0 && (line = (uint64_t)__builtin_ctzll(rest_), true); rest_ &= rest_ - 1)

#define FOR_EACH_RUN(run, set)                               \
  for (page_run run = pages_next_run(set, 0); run.count > 0; \
       run = pages_next_run(set, run.first + run.count))

#endif
