/* What lies under a window's uncommitted stores: its underlay, or else the last commit. */
#include <string.h>

#include "pager.h"

static const loam_place *away_places(loam_region *r, int index) {
  return r->s.away + page_index(index, 0);
}

/*
 * Returns the away and pending pages. Mapping the window's home does not show their content, so
 * they have to be BUILT in private memory.
 */
pages built_pages(loam_region *r, int index) {
  const window *w = &r->s.windows[index];
  if (w->underlay != LOAM_NOWHERE) return NO_PAGES;
  pages built = pending_pages(r, index);
  for (int page = 0; w->has_away && page < LOAM_WINDOW_PAGES; page++) {
    if (away_places(r, index)[page] != LOAM_NOWHERE) pages_add(&built, page, 1);
  }
  return built;
}

static loam_place place_of_page(loam_region *r, int index, int page) {
  const window *w = &r->s.windows[index];
  if (w->underlay == LOAM_NOWHERE && w->has_away && away_places(r, index)[page] != LOAM_NOWHERE) {
    return away_places(r, index)[page];
  }
  loam_place base = w->underlay != LOAM_NOWHERE ? w->underlay : r->s.homes[index];
  return base == LOAM_NOWHERE || base == LOAM_ZEROS ? LOAM_ZEROS : base + (loam_place)page;
}

/* Reads pages from the files and the layers, whatever the mapping shows. */
int read_base(loam_region *r, int index, int page, int count, char *target) {
  for (int done = 0, run; done < count; done += run) {
    loam_place place = place_of_page(r, index, page + done);
    run = 1;
    if (place == LOAM_ZEROS) {
      memset(target + page_bytes(done), 0, LOAM_PAGE_BYTES);
      continue;
    }
    while (done + run < count &&
           place_of_page(r, index, page + done + run) == place + (loam_place)run) {
      run++;
    }
    int error = read_pages(target + page_bytes(done), run, place);
    if (error != 0) return error;
  }
  if (r->s.layers != NULL && r->s.windows[index].underlay == LOAM_NOWHERE) {
    loam_apply_layers(r->s.layers, 0, (int)r->s.layers->count, page_index(index, page), count,
                      target);
  }
  return 0;
}

/* Returns the lines in which two pages differ. */
uint64_t differing_lines(const char *a, const char *b) {
  typedef uint64_t __attribute__((vector_size(16), may_alias)) words;
  const words *x = (const words *)a, *y = (const words *)b;
  uint64_t lines = 0;
  for (int line = 0; line < LOAM_PAGE_LINES; line++, x += 4, y += 4) {
    words difference = (x[0] ^ y[0]) | (x[1] ^ y[1]) | (x[2] ^ y[2]) | (x[3] ^ y[3]);
    lines |= (uint64_t)((difference[0] | difference[1]) != 0) << line;
  }
  return lines;
}
