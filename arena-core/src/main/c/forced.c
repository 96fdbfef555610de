/*
 * Writing to a protected page as a debugger does, through /proc/self/mem. The page becomes private
 * and dirty but stays read-only, which saves a signal and two changes of protection.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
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

/* Computes a page's checksums before and after a write, if the write can be a patch. */
static bool foresee(loam_region *r, int64_t offset, const void *source, int size_bytes,
                    uint32_t checksums[2]) {
  int index = (int)(offset / LOAM_WINDOW_BYTES);
  int page = (int)(offset % LOAM_WINDOW_BYTES / LOAM_PAGE_BYTES);
  const window *w = &r->s.windows[index];
  /* A patch lies over the last commit, and over nothing else. */
  if (w->draft != LOAM_NOWHERE || pages_has(pages_or(w->dirty, w->held), page)) return false;
  _Alignas(64) uint64_t words[2 * LOAM_PAGE_BYTES / sizeof(uint64_t)];
  char *before = (char *)words, *after = before + LOAM_PAGE_BYTES;
  loam_place home = r->s.homes[index];
  if (pages_has(w->copied, page)) {
    const char *address = page_address(r, index, page);
    for (int line = 0; line < LOAM_PAGE_BYTES; line += 64) __builtin_prefetch(address + line);
    memcpy(before, address, LOAM_PAGE_BYTES);
  } else if (home == LOAM_NOWHERE || read_pages(before, 1, home + (loam_place)page) != 0) {
    return false; /* Reading the file spares a fault, for a mapping that the write would undo. */
  }
  memcpy(after, before, LOAM_PAGE_BYTES);
  memcpy(after + offset % LOAM_PAGE_BYTES, source, (size_t)size_bytes);
  checksum_pages(words, 2, checksums);
  return true;
}

static int force(loam_region *r, int fd, int64_t offset, const void *source, int size_bytes,
                 uint32_t checksums[2]) {
  int index = (int)(offset / LOAM_WINDOW_BYTES);
  int page = (int)(offset % LOAM_WINDOW_BYTES / LOAM_PAGE_BYTES);
  window *w = &r->s.windows[index];
  if (w->mapping_id == 0 || w->failed || w->armed || w->scratch != LOAM_NOWHERE ||
      pages_has(w->writable, page)) {
    return -EAGAIN;
  }
  unsigned bus_errors = r->s.bus_errors;
  bool is_patch =
      checksums != NULL && has_crc() && foresee(r, offset, source, size_bytes, checksums);
  atomic_signal_fence(memory_order_seq_cst);
  if (r->s.bus_errors != bus_errors) {
    window_fail(r, index, -EIO);
    return -EIO;
  }
  window_list(r, index);
  pages_remove(&w->patched, page);
  pages_add(&w->dirty, page, 1);
  pages_add(&w->copied, page, 1);
  off_t address = (off_t)(uintptr_t)(r->start + offset);
  bool is_written = pwrite(fd, source, (size_t)size_bytes, address) == size_bytes;
  if (is_written && is_patch) pages_add(&w->patched, page, 1);
  charge_window(r, index);
  reclaim_memory(r);
  return is_written ? is_patch : -EAGAIN;
}

int loam_force_write(loam_region *r, int64_t offset, const void *source, int size_bytes,
                     uint32_t checksums[2]) {
  int fd = memory_fd == UNOPENED ? open_memory() : memory_fd;
  if (fd == UNAVAILABLE) return -ENOTSUP;
  lock_acquire(&r->lock);
  int result = force(r, fd, offset, source, size_bytes, checksums);
  lock_release(&r->lock);
  return result;
}
