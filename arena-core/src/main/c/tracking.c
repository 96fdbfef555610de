/* LOAM_KERNEL: asynchronous userfaultfd write protection, read with PAGEMAP_SCAN (Linux 6.7). */
#include <errno.h>
#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "pager.h"

/* The kernel's interface, spelt out so that older headers will do. */
struct scan_request {
  uint64_t size, flags, start, end, walk_end, runs, run_capacity, max_pages;
  uint64_t inverted, required, any_of, reported;
};
struct scan_run {
  uint64_t start, end, categories;
};
#define SCAN _IOWR('f', 16, struct scan_request)
enum { SCAN_PROTECT_MATCHES = 1, SCAN_REQUIRE_ASYNC = 2, CATEGORY_WRITTEN = 2 };
enum { USER_MODE_ONLY = 1, FEATURE_UNPOPULATED = 1 << 13, FEATURE_ASYNC = 1 << 15 };

/* A window left writable is protected after this many captures that find no store. */
enum { IDLE_CAPTURES = 8 };

static int fault_fd = -1, pagemap_fd = -1;

static int arm(char *address, size_t size_bytes) {
  struct uffdio_range range = {(uintptr_t)address, size_bytes};
  struct uffdio_register registration = {.range = range, .mode = UFFDIO_REGISTER_MODE_WP};
  struct uffdio_writeprotect protection = {.range = range, .mode = UFFDIO_WRITEPROTECT_MODE_WP};
  if (ioctl(fault_fd, UFFDIO_REGISTER, &registration) != 0) return -errno;
  return ioctl(fault_fd, UFFDIO_WRITEPROTECT, &protection) != 0 ? -errno : 0;
}

/* Adds the pages of a window written since the last scan, and protects them in the same step. */
static int scan(char *address, pages *written) {
  struct scan_run runs[32];
  uintptr_t start = (uintptr_t)address, end = start + LOAM_WINDOW_BYTES;
  for (uintptr_t from = start; from < end;) {
    struct scan_request request = {
        .size = sizeof request,
        .flags = SCAN_PROTECT_MATCHES | SCAN_REQUIRE_ASYNC,
        .start = from,
        .end = end,
        .runs = (uintptr_t)runs,
        .run_capacity = sizeof runs / sizeof *runs,
        .required = CATEGORY_WRITTEN,
        .reported = CATEGORY_WRITTEN,
    };
    int count = ioctl(pagemap_fd, SCAN, &request);
    if (count < 0) return -errno;
    for (int i = 0; i < count; i++) {
      pages_add(written, (int)((runs[i].start - start) / LOAM_PAGE_BYTES),
                (int)((runs[i].end - runs[i].start) / LOAM_PAGE_BYTES));
    }
    from = request.walk_end;
  }
  return 0;
}

static int try_out(void) {
  fault_fd = (int)syscall(SYS_userfaultfd, O_CLOEXEC | USER_MODE_ONLY);
  struct uffdio_api api = {.api = UFFD_API, .features = FEATURE_ASYNC | FEATURE_UNPOPULATED};
  if (fault_fd < 0 || ioctl(fault_fd, UFFDIO_API, &api) != 0) return -errno;
  pagemap_fd = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  if (pagemap_fd < 0) return -errno;
  char *trial = map_zeros(NULL, LOAM_WINDOW_BYTES, PROT_READ | PROT_WRITE);
  if (trial == NULL) return -errno;
  pages written = NO_PAGES;
  int error = arm(trial, LOAM_WINDOW_BYTES);
  if (error == 0) {
    *(volatile char *)(trial + page_bytes(7)) = 1;
    error = scan(trial, &written);
  }
  munmap(trial, LOAM_WINDOW_BYTES);
  return error != 0 ? error : pages_has(written, 7) ? 0 : -ENOTSUP;
}

int loam_probe_kernel_tracking(void) {
  static lock once;
  static int result = 1;
  lock_acquire(&once);
  if (result > 0 && (result = try_out()) != 0) {
    if (fault_fd >= 0) close(fault_fd);
    if (pagemap_fd >= 0) close(pagemap_fd);
  }
  lock_release(&once);
  return result;
}

static bool is_on_dax(loam_place place) {
  struct statx status;
  return place != LOAM_NOWHERE && place != LOAM_ZEROS &&
         statx(place_fd(place), "", AT_EMPTY_PATH, 0, &status) == 0 &&
         (status.stx_attributes & STATX_ATTR_DAX) != 0;
}

/* Makes a whole mapped window writable, for system calls too, with userfaultfd tracking stores. */
int tracking_open(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  char *address = page_address(r, index, 0);
  if (!w->armed) {
    /*
     * A DAX mapping that is registered with userfaultfd can fault for ever, so such a window is
     * tracked as in LOAM_LAZY.
     */
    if (is_on_dax(r->s.homes[index]) || is_on_dax(w->underlay)) return -ENOTSUP;
    int error = arm(address, LOAM_WINDOW_BYTES);
    if (error != 0) return error;
    w->armed = true;
  }
  if (mprotect(address, LOAM_WINDOW_BYTES, PROT_READ | PROT_WRITE) != 0) return -errno;
  w->writable = ALL_PAGES;
  return 0;
}

/*
 * Notes a trapped store, and returns whether to make its whole window writable. Doing that and
 * protecting the window again costs as much as several traps, so a lone store gets only its page.
 */
bool tracking_note_store(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  if (!pages_any(w->dirty)) w->busy = w->last_used != 0 && w->last_used == r->s.capture_count;
  w->last_used = r->s.capture_count + 1;
  return pages_any(w->dirty) || w->busy;
}

bool tracking_stays_open(loam_region *r, const window *w) {
  return w->armed && w->busy && pages_full(w->writable) &&
         r->s.capture_count - w->last_used + 1 < IDLE_CAPTURES;
}

void loam_open_window(loam_region *r, int index) {
  loam_prepare(r, (int64_t)index * LOAM_WINDOW_BYTES, 1, false);
  lock_acquire(&r->lock);
  window *w = &r->s.windows[index];
  if (w->mapping_id != 0 && !w->failed && !w->carded && !pages_full(w->writable)) {
    window_list(r, index);
    if (is_spilled(w)) {
      window_map(r, index);
    } else {
      tracking_open(r, index);
    }
    charge_window(r, index);
    reclaim_memory(r);
  }
  lock_release(&r->lock);
}

void tracking_collect(loam_region *r, int index) {
  window *w = &r->s.windows[index];
  pages written = NO_PAGES;
  /* Too many dirty pages cost time, never data: the commit leaves out those that are unchanged. */
  if (scan(page_address(r, index, 0), &written) != 0) written = ALL_PAGES;
  w->dirty = pages_or(w->dirty, written);
  w->copied = pages_or(w->copied, written);
  if (pages_any(written)) w->last_used = r->s.capture_count + 1;
}
