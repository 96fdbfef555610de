/* Filling and moving the windows of a LOAM_SHARED region. */
#include <errno.h>
#include <sys/mman.h>

#include "pager.h"

int loam_write_shared(loam_region *r, int64_t offset, const void *source, int size_bytes) {
  lock_acquire(&r->lock); /* Or the window could move from under the write. */
  loam_place home = r->s.homes[offset / LOAM_WINDOW_BYTES];
  int error = home == LOAM_NOWHERE ? -EINVAL
                                   : write_fully(place_fd(home), source, (size_t)size_bytes,
                                                 place_offset(home) + offset % LOAM_WINDOW_BYTES);
  lock_release(&r->lock);
  return error;
}

int loam_populate(loam_region *r, int64_t offset, int64_t size_bytes) {
  loam_prepare(r, offset, size_bytes, false);
  int result = madvise(r->start + offset, (size_t)size_bytes, MADV_POPULATE_WRITE);
  /* EFAULT stands for SIGBUS. Any other error, such as an old kernel's, only costs time. */
  return result != 0 && errno == EFAULT ? -ENOSPC : 0;
}

int loam_move_shared(loam_region *r, int index, loam_place home) {
  lock_acquire(&r->lock);
  /* While the window is unmapped, every access to it waits for the lock. */
  int error = window_unmap(r, index);
  char *buffer = map_zeros(NULL, LOAM_WINDOW_BYTES, PROT_READ | PROT_WRITE);
  if (error == 0 && buffer == NULL) error = -ENOMEM;
  if (error == 0) error = read_pages(buffer, LOAM_WINDOW_PAGES, r->s.homes[index]);
  if (error == 0) error = write_pages(buffer, LOAM_WINDOW_PAGES, home);
  if (error == 0) r->s.homes[index] = home;
  if (buffer != NULL) munmap(buffer, LOAM_WINDOW_BYTES);
  lock_release(&r->lock);
  return error;
}
