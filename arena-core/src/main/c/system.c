/* Locks, memory and I/O, in forms that a signal handler may use. */
#include <errno.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "pager.h"

/* The page cache makes folios as large as the write, and a small write to a large one is slow. */
enum { WRITE_CHUNK_PAGES = 8 };

void lock_acquire(lock *l) {
  int expected = 0;
  if (!atomic_compare_exchange_strong(&l->state, &expected, 1)) {
    while (atomic_exchange(&l->state, 2) != 0) {
      syscall(SYS_futex, &l->state, FUTEX_WAIT_PRIVATE, 2, NULL, NULL, 0);
    }
  }
  atomic_store_explicit(&l->owner, pthread_self(), memory_order_relaxed);
}

void lock_release(lock *l) {
  atomic_store_explicit(&l->owner, 0, memory_order_relaxed);
  if (atomic_exchange(&l->state, 0) == 2) {
    syscall(SYS_futex, &l->state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
  }
}

bool lock_is_mine(lock *l) {
  return atomic_load_explicit(&l->owner, memory_order_relaxed) == pthread_self();
}

void *map_zeros(void *address, size_t size_bytes, int protection) {
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (address != NULL ? MAP_FIXED : 0);
  void *result = mmap(address, size_bytes, protection, flags, -1, 0);
  return result == MAP_FAILED ? NULL : result;
}

/*
 * Returns whether the kernel ignores MAP_NORESERVE, as under vm.overcommit_memory=2. It then
 * charges for each private page that has been writable, and keeps it in a mapping apart from its
 * neighbours. This function detects that with mremap(), which can grow a range only if it is a
 * single mapping.
 */
bool is_memory_accounted(void) {
  char *trial = map_zeros(NULL, page_bytes(2), PROT_READ);
  if (trial == NULL) return true;
  size_t size_bytes = page_bytes(2);
  bool is_apart = mprotect(trial, LOAM_PAGE_BYTES, PROT_READ | PROT_WRITE) != 0;
  if (!is_apart) {
    *(volatile char *)trial = 1;
    mprotect(trial, LOAM_PAGE_BYTES, PROT_READ);
    char *grown = mremap(trial, size_bytes, page_bytes(3), MREMAP_MAYMOVE);
    is_apart = grown == MAP_FAILED;
    if (!is_apart) {
      trial = grown;
      size_bytes = page_bytes(3);
    }
  }
  munmap(trial, size_bytes);
  return is_apart;
}

/*
 * An empty file for map_unreadable(). It is opened in advance because it is needed when resources
 * have run out, perhaps including file descriptors.
 */
static int empty_fd = -1;

int open_unreadable(void) {
  empty_fd = memfd_create("loam-unreadable", MFD_CLOEXEC);
  return empty_fd < 0 ? -errno : 0;
}

bool map_unreadable(void *address, size_t size_bytes) {
  return mmap(address, size_bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, empty_fd, 0) !=
         MAP_FAILED;
}

int read_pages(char *target, int count, loam_place place) {
  for (size_t done = 0; done < page_bytes(count);) {
    ssize_t n = pread(place_fd(place), target + done, page_bytes(count) - done,
                      place_offset(place) + (int64_t)done);
    if (n == 0) return -EIO;
    if (n < 0 && errno != EINTR) return -errno;
    if (n > 0) done += (size_t)n;
  }
  return 0;
}

int write_fully(int fd, const char *source, size_t size_bytes, int64_t offset) {
  for (size_t done = 0; done < size_bytes;) {
    ssize_t n = pwrite(fd, source + done, size_bytes - done, offset + (int64_t)done);
    if (n == 0) return -ENOSPC;
    if (n < 0 && errno != EINTR) return -errno;
    if (n > 0) done += (size_t)n;
  }
  return 0;
}

int write_pages(const char *source, int count, loam_place place) {
  int error = 0;
  for (int done = 0; done < count && error == 0; done += WRITE_CHUNK_PAGES) {
    int rest = count - done < WRITE_CHUNK_PAGES ? count - done : WRITE_CHUNK_PAGES;
    error = write_fully(place_fd(place), source + page_bytes(done), page_bytes(rest),
                        place_offset(place + (loam_place)done));
  }
  return error;
}
