/* Filling and moving the windows of a LOAM_SHARED region. */
#include <errno.h>
#include <sys/mman.h>

#include "pager.h"

/* A system call for fewer bytes than this costs more than their share of a page fault. */
enum { FEW_BYTES = 2048 };

/*
 * Read-ahead can make a folio as large as a window, and one store to a folio allocates disk space
 * for all of it. So a tape that is shorter than this, as most idle ones are, is written only by
 * system calls.
 */
enum { SHORT_TAPE_BYTES = 256 << 10 };

/*
 * Maps a window privately after a store to it failed. Gives -EIO if the window is diverted already,
 * since the store then failed for another reason.
 */
int divert_window(loam_region *r, int index) {
  r->s.error = -ENOSPC;
  if (r->s.windows[index].listed || r->s.homes[index] == LOAM_NOWHERE) return -EIO;
  window_list(r, index);
  return window_map_private(r, index);
}

static int end_diversion(loam_region *r) {
  for (; r->s.changed_count > 0; r->s.changed_count--) {
    int index = r->s.changed[r->s.changed_count - 1];
    int error = window_unmap(r, index);
    if (error != 0) return error;
    r->s.windows[index].listed = false;
  }
  r->s.error = 0;
  return 0;
}

const volatile int *loam_error_word(loam_region *r) { return &r->s.error; }

int loam_end_diversion(loam_region *r) {
  lock_acquire(&r->lock);
  int error = end_diversion(r);
  lock_release(&r->lock);
  return error;
}

int loam_write_shared(loam_region *r, int64_t offset, const void *source, int size_bytes) {
  int index = (int)(offset / LOAM_WINDOW_BYTES);
  bool prefers_store = size_bytes < FEW_BYTES && offset >= SHORT_TAPE_BYTES;
  if (prefers_store) loam_prepare(r, offset, 1, false);
  /* Held during the write, so that the window cannot move to another home meanwhile. */
  lock_acquire(&r->lock);
  int error = end_diversion(r);
  loam_place home = r->s.homes[index];
  const window *w = &r->s.windows[index];
  bool may_store = prefers_store && w->mapping_id != 0 && !w->has_away;
  if (error != 0 || home == LOAM_NOWHERE) {
    error = error != 0 ? error : -EINVAL;
  } else if (!may_store || loam_copy_mapped(source, size_bytes, r->start + offset) != 0) {
    /* Also the fallback for a failed store, since the system call says why it fails. */
    error = write_fully(place_fd(home), source, (size_t)size_bytes,
                        place_offset(home) + offset % LOAM_WINDOW_BYTES);
  }
  lock_release(&r->lock);
  return error;
}

int loam_populate(loam_region *r, int64_t offset, int64_t size_bytes) {
  loam_prepare(r, offset, size_bytes, false);
  int result = madvise(r->start + offset, (size_t)size_bytes, MADV_POPULATE_WRITE);
  /*
   * EFAULT means that a store would raise SIGBUS. Any other error, such as an old kernel's EINVAL,
   * only leaves the faults to be taken later.
   */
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
