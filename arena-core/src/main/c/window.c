/* Mapping, unmapping and spilling one window. Other threads may be reading it throughout. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "pager.h"

enum { CLUSTER_WINDOWS = 256 }; /* One fault maps at most an aligned run of this many. */

/*
 * If changed windows lie further apart than this on average, scanning the windows between them
 * costs too much.
 */
enum { MAX_MEAN_GAP_WINDOWS = 64 };

uint64_t new_mapping_id(void) {
  static atomic_ullong last;
  return ++last;
}

static loam_place base_of(loam_region *r, int index) {
  loam_place underlay = r->s.windows[index].underlay;
  return underlay == LOAM_NOWHERE ? r->s.homes[index]
         : underlay == LOAM_ZEROS ? LOAM_NOWHERE
                                  : underlay;
}

static void *map_place(void *address, int count, loam_place place, int protection, int sharing) {
  size_t size_bytes = (size_t)count * LOAM_WINDOW_BYTES;
  if (place == LOAM_NOWHERE) return map_zeros(address, size_bytes, protection);
  void *result = mmap(address, size_bytes, protection,
                      sharing | MAP_NORESERVE | (address != NULL ? MAP_FIXED : 0), place_fd(place),
                      place_offset(place));
  return result == MAP_FAILED ? NULL : result;
}

static void note_mapping(loam_region *r, int index, uint64_t id, pages writable, pages copied) {
  window *w = &r->s.windows[index];
  w->mapping_id = id;
  w->writable = writable;
  w->copied = copied;
  w->primed = pages_any(copied);
  w->armed = w->carded = w->detached = w->stale = w->failed = false;
  if (pages_any(w->opened)) cards_forget(r, index);
  if (index >= r->s.window_end) r->s.window_end = index + 1;
  charge_window(r, index);
}

void window_note_unmapped(loam_region *r, int index) {
  note_mapping(r, index, 0, NO_PAGES, NO_PAGES);
}

static void advise(loam_region *r, int index, int count) {
  int advice = r->s.windows[index].advice;
  if (advice != MADV_NORMAL) {
    madvise(page_address(r, index, 0), (size_t)count * LOAM_WINDOW_BYTES, advice);
  }
}

/* Returns whether one mmap() call for `index` can serve its neighbour `other` too. */
static bool joins(loam_region *r, int index, int other) {
  if (other < 0 || other >= r->s.table_end) return false;
  if (other / CLUSTER_WINDOWS != index / CLUSTER_WINDOWS) return false;
  const window *w = &r->s.windows[other];
  loam_place base = base_of(r, index);
  if (base != LOAM_NOWHERE) base += (loam_place)((int64_t)(other - index) * LOAM_WINDOW_PAGES);
  return w->mapping_id == 0 && !w->has_away && !w->listed && base_of(r, other) == base &&
         w->advice == r->s.windows[index].advice && !pages_any(pending_pages(r, other));
}

static int map_run(loam_region *r, int index) {
  int first = index, end = index + 1;
  /*
   * Windows with no home are about to get one, one by one, so mapping a run of them as zeros would
   * gain nothing.
   */
  if (base_of(r, index) != LOAM_NOWHERE) {
    while (joins(r, index, first - 1)) first--;
    while (joins(r, index, end)) end++;
  }
  bool shared = r->s.mode == LOAM_SHARED;
  if (map_place(page_address(r, first, 0), end - first, base_of(r, first),
                shared ? PROT_READ | PROT_WRITE : PROT_READ,
                shared ? MAP_SHARED : MAP_PRIVATE) == NULL) {
    return -errno;
  }
  advise(r, first, end - first);
  uint64_t id = new_mapping_id();
  for (int i = first; i < end; i++) note_mapping(r, i, id, NO_PAGES, NO_PAGES);
  return 0;
}

static int map_spilled(loam_region *r, int index) {
  if (map_place(page_address(r, index, 0), 1, r->s.windows[index].scratch, PROT_READ | PROT_WRITE,
                MAP_SHARED) == NULL) {
    return -errno;
  }
  advise(r, index, 1);
  note_mapping(r, index, new_mapping_id(), ALL_PAGES, NO_PAGES);
  return 0;
}

/* Maps a window of a LOAM_SHARED region so that stores to it succeed, and reach no file. */
int window_map_private(loam_region *r, int index) {
  if (map_place(page_address(r, index, 0), 1, r->s.homes[index], PROT_READ | PROT_WRITE,
                MAP_PRIVATE) == NULL) {
    return -errno;
  }
  note_mapping(r, index, new_mapping_id(), NO_PAGES, NO_PAGES);
  return 0;
}

/* Builds the window elsewhere and moves it into place, so that no reader sees it half made. */
static int map_assembled(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  char *address = page_address(r, index, 0);
  char *copy = map_place(NULL, 1, base_of(r, index), PROT_READ | PROT_WRITE, MAP_PRIVATE);
  if (copy == NULL) return -errno;
  pages carried = pages_or(w->dirty, w->held), built = pages_minus(built_pages(r, index), carried);
  unsigned bus_errors = r->s.bus_errors;
  int error = 0;
  FOR_EACH_RUN(run, built) {
    if (error == 0) error = read_base(r, index, run.first, run.count, copy + page_bytes(run.first));
  }
  FOR_EACH_RUN(run, carried) {
    memcpy(copy + page_bytes(run.first), address + page_bytes(run.first), page_bytes(run.count));
  }
  atomic_signal_fence(memory_order_seq_cst);
  if (r->s.bus_errors != bus_errors) {
    error = -EIO;
    window_fail(r, index, error); /* Or readers would see the zeros that on_bus() left. */
  }
  if (error == 0 && (mprotect(copy, LOAM_WINDOW_BYTES, PROT_READ) != 0 ||
                     mremap(copy, LOAM_WINDOW_BYTES, LOAM_WINDOW_BYTES,
                            MREMAP_MAYMOVE | MREMAP_FIXED, address) == MAP_FAILED)) {
    error = -errno;
  }
  if (error != 0) {
    munmap(copy, LOAM_WINDOW_BYTES);
    return error;
  }
  advise(r, index, 1);
  w->scratched = NO_PAGES;
  note_mapping(r, index, new_mapping_id(), NO_PAGES, pages_or(carried, built));
  return 0;
}

/* Called once nothing maps the scratch slot any more. */
static void drop_scratch(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  scratch_release(r->s.slots, w->scratch);
  w->scratch = LOAM_NOWHERE;
  w->scratched = NO_PAGES;
  charge_window(r, index);
}

/* Maps the window, replacing its current mapping, which must be write-protected if there is one. */
int window_map(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (is_spilled(w)) return map_spilled(r, index);
  if (w->failed && has_changes(w)) return -EIO;
  bool plain = !has_changes(w) && !pages_any(built_pages(r, index));
  int error = plain ? map_run(r, index) : map_assembled(r, index);
  if (error == 0 && w->scratch != LOAM_NOWHERE) drop_scratch(r, index);
  return error;
}

/* Unmaps the window, or gives -EBUSY if that would lose changes. */
int window_unmap(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (w->mapping_id == 0) return 0;
  if (!is_spilled(w)) {
    int error = window_protect(r, index);
    if (error != 0) return error;
    if (has_changes(w)) return -EBUSY;
  }
  if (map_zeros(page_address(r, index, 0), LOAM_WINDOW_BYTES, PROT_NONE) == NULL) return -errno;
  window_note_unmapped(r, index);
  if (w->scratch != LOAM_NOWHERE && !is_spilled(w)) drop_scratch(r, index);
  return 0;
}

/* Makes a mapped window show its present base, keeping its changes. */
int window_refresh(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (w->mapping_id == 0 || is_spilled(w)) return 0;
  int error = window_protect(r, index);
  if (error != 0) return error;
  /*
   * Mapping the window again at once saves system calls from failing with "Bad address", but that
   * is not worth evicting another window.
   */
  bool dear = mappings_exhausted() || r->s.kept_pages > r->s.away_limit;
  if (dear && !has_changes(w)) return window_unmap(r, index);
  error = window_map(r, index);
  return error != 0 && !has_changes(w) ? window_unmap(r, index) : error;
}

static void note_protected(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (w->armed) tracking_collect(r, index);
  w->writable = NO_PAGES;
  charge_window(r, index);
}

/*
 * Makes the pages in `writable` writable again after a failed mprotect(), which may have protected
 * some of them. The handler ignores a store to a page in that set, so it would fault for ever.
 */
static void reopen(loam_region *r, int index) {
  FOR_EACH_RUN(run, r->s.windows[index].writable) {
    mprotect(page_address(r, index, run.first), page_bytes(run.count), PROT_READ | PROT_WRITE);
  }
}

/* Stops stores to the window. From then on `dirty` is exact, and its mappings have merged. */
int window_protect(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (w->carded) return cards_close(r, index, true);
  if (!pages_any(w->writable)) return 0;
  int first = pages_next(w->writable, 0), end = first;
  FOR_EACH_RUN(run, w->writable) { end = run.first + run.count; }
  if (mprotect(page_address(r, index, first), page_bytes(end - first), PROT_READ) != 0) {
    int error = -errno;
    reopen(r, index);
    return error;
  }
  note_protected(r, index);
  return 0;
}

/* Like window_protect(), but leaves the hot pages writable. */
int window_protect_cold(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (!pages_any(w->hot)) return window_protect(r, index);
  pages cold = pages_minus(w->writable, w->hot);
  FOR_EACH_RUN(run, cold) {
    if (mprotect(page_address(r, index, run.first), page_bytes(run.count), PROT_READ) != 0) {
      int error = -errno;
      reopen(r, index);
      return error;
    }
  }
  w->writable = pages_minus(w->writable, cold);
  charge_window(r, index);
  return 0;
}

static bool may_protect(const window *w) {
  return w->mapping_id != 0 && !w->failed && !is_spilled(w) && !pages_full(w->writable) &&
         !w->carded && !pages_any(w->hot);
}

/*
 * Write-protects the changed windows with one mprotect() for each run of mapped windows, which
 * flushes the TLB once for the run and not once for each window. It skips the windows that are
 * wholly writable, or have hot pages.
 */
void window_protect_many(loam_region *r) {
  int first = r->s.window_count, last = 0, total = 0;
  for (int i = 0; i < r->s.changed_count; i++) {
    int index = r->s.changed[i];
    if (!pages_any(r->s.windows[index].writable) || !may_protect(&r->s.windows[index])) continue;
    total++;
    if (index < first) first = index;
    if (index > last) last = index;
  }
  if (total < 2 || (last - first) / total > MAX_MEAN_GAP_WINDOWS) return;
  for (int end; first <= last; first = end + 1) {
    int open_count = 0;
    for (end = first; end <= last && may_protect(&r->s.windows[end]); end++) {
      open_count += pages_any(r->s.windows[end].writable);
    }
    if (open_count < 2) continue;
    size_t size_bytes = (size_t)(end - first) * LOAM_WINDOW_BYTES;
    bool is_done = mprotect(page_address(r, first, 0), size_bytes, PROT_READ) == 0;
    for (int index = first; index < end; index++) {
      if (!pages_any(r->s.windows[index].writable)) continue;
      (is_done ? note_protected : reopen)(r, index);
    }
  }
}

/* Moves the whole window to a scratch slot, where the kernel can write it out and evict it. */
int window_spill(loam_region *r, int index, bool to_new_slot) {
  window *w = &r->s.windows[index];
  if (w->failed) return -EIO;
  int error = w->mapping_id == 0 ? window_map(r, index) : 0;
  if (error == 0) error = window_protect(r, index);
  if (error != 0) return error;
  loam_place old_slot = w->scratch;
  pages old_scratched = w->scratched;
  bool is_new = to_new_slot || old_slot == LOAM_NOWHERE;
  loam_place slot = is_new ? scratch_take(r->s.slots) : old_slot;
  if (slot == LOAM_NOWHERE) return -ENOSPC;
  pages missing = is_new ? ALL_PAGES : pages_minus(ALL_PAGES, old_scratched);
  FOR_EACH_RUN(run, missing) {
    if (error != 0) break;
    error = write_pages(page_address(r, index, run.first), run.count, slot + (loam_place)run.first);
  }
  if (error == 0) {
    w->scratch = slot;
    w->scratched = ALL_PAGES;
    error = map_spilled(r, index);
  }
  if (error != 0) {
    w->scratch = old_slot;
    w->scratched = old_scratched;
  } else {
    twins_drop(r, index);
    w->dirty = ALL_PAGES;
    window_list(r, index);
  }
  if (is_new) scratch_release(r->s.slots, error == 0 ? old_slot : slot);
  return error;
}

/*
 * Moves the pages that are in a scratch slot back to private memory, for a store that the slot
 * could not take. Gives -EIO if the store's page failed for another reason.
 */
int window_leave_scratch(loam_region *r, int index, const char *address) {
  window *w = &r->s.windows[index];
  int page = (int)((size_t)(address - r->start) % LOAM_WINDOW_BYTES / LOAM_PAGE_BYTES);
  if (w->failed) return -EIO;
  if (w->mapping_id == 0 || !pages_has(w->scratched, page)) {
    /* Another thread may have moved the window since this thread's store failed. */
    char byte;
    return w->mapping_id == 0 ? 0 : loam_copy_mapped(address, 1, &byte);
  }
  int error = window_protect(r, index);
  if (error == 0) error = map_assembled(r, index);
  if (error == 0) drop_scratch(r, index);
  return error;
}

/*
 * Maps the window again as a single mapping that has once been writable, so that strict overcommit
 * accounting has charged for all of it. See prime().
 */
int window_charge_whole(loam_region *r, int index) {
  int error = window_protect(r, index);
  if (error == 0) error = map_assembled(r, index);
  if (error == 0 && r->s.windows[index].scratch != LOAM_NOWHERE) drop_scratch(r, index);
  return error;
}

/*
 * The last resort for a window that cannot be served: every access to it raises SIGBUS, which the
 * JVM turns into an InternalError. An unserved SIGSEGV would end the process. Returns false if
 * even this fails.
 */
bool window_fail(loam_region *r, int index, int error) {
  r->s.error = error;
  if (!map_unreadable(page_address(r, index, 0), LOAM_WINDOW_BYTES)) return false;
  if (index >= r->s.table_end) return true; /* The tables could not grow to record the failure. */
  note_mapping(r, index, new_mapping_id(), NO_PAGES, NO_PAGES);
  r->s.windows[index].failed = r->s.windows[index].stale = true;
  twins_drop(r, index);
  window_list(r, index);
  return true;
}

void window_list(loam_region *r, int index) {
  if (!r->s.windows[index].listed) {
    r->s.windows[index].listed = true;
    r->s.changed[r->s.changed_count++] = index;
  }
}
