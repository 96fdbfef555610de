/* Reading mapped pages that may vanish from their file meanwhile. */
#include <errno.h>
#include <setjmp.h>
#include <string.h>

#include "pager.h"

enum { MAX_GUARDS = 64 };

/* Where each thread that is reading goes on after a SIGBUS. A handler cannot use thread-locals. */
static struct guard {
  _Atomic pthread_t thread;
  sigjmp_buf escape;
} guards[MAX_GUARDS];

typedef void reader(const void *source, int amount, void *target);

static int read_or_escape(struct guard *guard, reader *read, const void *source, int amount,
                          void *target) {
  if (sigsetjmp(guard->escape, 0) != 0) return -EIO;
  read(source, amount, target);
  return 0;
}

static int read_guarded(reader *read, const void *source, int amount, void *target) {
  for (struct guard *guard = guards; guard < guards + MAX_GUARDS; guard++) {
    pthread_t nobody = 0;
    if (atomic_compare_exchange_strong(&guard->thread, &nobody, pthread_self())) {
      int error = read_or_escape(guard, read, source, amount, target);
      guard->thread = 0;
      return error;
    }
  }
  return -EAGAIN;
}

static void copy(const void *source, int size_bytes, void *target) {
  memcpy(target, source, (size_t)size_bytes);
}

int loam_copy_mapped(const void *source, int size_bytes, void *target) {
  return read_guarded(copy, source, size_bytes, target);
}

static void checksum(const void *source, int count, void *target) {
  checksum_pages(source, count, target);
}

int loam_checksum_mapped(const void *start, int count, uint32_t *checksums) {
  return has_crc() ? read_guarded(checksum, start, count, checksums) : -ENOTSUP;
}

void abort_guarded_read(const sigset_t *mask) {
  for (struct guard *guard = guards; guard < guards + MAX_GUARDS; guard++) {
    if (guard->thread == pthread_self()) {
      sigprocmask(SIG_SETMASK, mask, NULL); /* As returning from the handler would. */
      siglongjmp(guard->escape, 1);
    }
  }
}
