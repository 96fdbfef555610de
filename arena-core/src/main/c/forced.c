/*
 * Writing to a protected page as a debugger does, through /proc/self/mem. The page becomes private
 * and dirty but stays read-only, which saves a signal and two changes of protection.
 */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "pager.h"

enum { UNOPENED = -2, UNAVAILABLE = -1 };

static atomic_int memory_fd = UNOPENED;

/* A hardened kernel refuses the file, or the write. Stores then take the usual way. */
static int open_memory(void) {
  static lock once;
  static const char probe = 0; /* Read-only, as a clean page is. */
  lock_acquire(&once);
  if (memory_fd == UNOPENED) {
    int fd = open("/proc/self/mem", O_WRONLY | O_CLOEXEC);
    if (fd >= 0 && pwrite(fd, &probe, 1, (off_t)(uintptr_t)&probe) != 1) {
      close(fd);
      fd = UNAVAILABLE;
    }
    memory_fd = fd;
  }
  lock_release(&once);
  return memory_fd;
}

const uint64_t *loam_dirty_pages(loam_region *r, int index) {
  return r->s.windows[index].dirty.words;
}

int loam_force_write(loam_region *r, int64_t offset, const void *source, int size_bytes) {
  int fd = memory_fd == UNOPENED ? open_memory() : memory_fd;
  if (fd == UNAVAILABLE) return -ENOTSUP;
  int index = (int)(offset / LOAM_WINDOW_BYTES);
  int page = (int)(offset % LOAM_WINDOW_BYTES / LOAM_PAGE_BYTES);
  lock_acquire(&r->lock);
  window *w = &r->s.windows[index];
  int result = -EAGAIN;
  if (w->mapping_id != 0 && !w->failed && !w->armed && w->scratch == LOAM_NOWHERE &&
      !pages_has(w->writable, page)) {
    window_list(r, index);
    pages_add(&w->dirty, page, 1);
    pages_add(&w->copied, page, 1);
    off_t address = (off_t)(uintptr_t)(r->start + offset);
    if (pwrite(fd, source, (size_t)size_bytes, address) == size_bytes) result = 0;
    charge_window(r, index);
    reclaim_memory(r);
  }
  lock_release(&r->lock);
  return result;
}
