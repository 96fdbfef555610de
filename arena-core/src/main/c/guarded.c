/* Accesses to mapped pages that their file may fail to supply, or to find room for. */
#include <errno.h>
#include <sched.h>
#include <setjmp.h>
#include <string.h>

#include "pager.h"

enum { MAX_GUARDS = 64 };

/*
 * For each thread in such an access, where to jump after a SIGBUS. This is a table because a signal
 * handler cannot safely use thread-local variables.
 */
static struct guard {
  _Atomic pthread_t thread;
  sigjmp_buf escape;
} guards[MAX_GUARDS];

typedef void accessor(const void *source, int amount, void *target);

static int run_or_escape(struct guard *guard, accessor *run, const void *source, int amount,
                         void *target) {
  if (sigsetjmp(guard->escape, 0) != 0) return -EIO;
  run(source, amount, target);
  return 0;
}

static int run_guarded(accessor *run, const void *source, int amount, void *target) {
  for (struct guard *guard = guards; guard < guards + MAX_GUARDS; guard++) {
    pthread_t nobody = 0;
    if (atomic_compare_exchange_strong(&guard->thread, &nobody, pthread_self())) {
      int error = run_or_escape(guard, run, source, amount, target);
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
  return run_guarded(copy, source, size_bytes, target);
}

static void checksum(const void *source, int count, void *target) {
  checksum_pages(source, count, target);
}

int loam_checksum_mapped(const void *start, int count, uint32_t *checksums) {
  return has_crc() ? run_guarded(checksum, start, count, checksums) : -ENOTSUP;
}

static void store(const void *value, int size_bytes, void *target) {
  (void)size_bytes;
  atomic_store((_Atomic int64_t *)target, *(const int64_t *)value);
}

int loam_store_mapped(int64_t *target, int64_t value) {
  int error;
  while ((error = run_guarded(store, &value, sizeof value, target)) == -EAGAIN) sched_yield();
  return error;
}

void abort_guarded_access(const sigset_t *mask) {
  for (struct guard *guard = guards; guard < guards + MAX_GUARDS; guard++) {
    if (guard->thread == pthread_self()) {
      /* Restore the mask, as returning from the handler would. */
      sigprocmask(SIG_SETMASK, mask, NULL);
      siglongjmp(guard->escape, 1);
    }
  }
}
