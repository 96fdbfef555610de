/* The signal handlers. */
#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "pager.h"

enum access { LOAD, STORE, FETCH, UNKNOWN };

static struct sigaction earlier_segv, earlier_bus;

static enum access access_of(const ucontext_t *context) {
#if defined(__x86_64__)
  greg_t code = context->uc_mcontext.gregs[REG_ERR];
  if (code & 4) return code & 16 ? FETCH : code & 2 ? STORE : LOAD; /* 4: a user's page fault. */
#elif defined(__aarch64__)
  enum { SYNDROME_MAGIC = 0x45535201, FETCH_ABORT = 0x20, DATA_ABORT = 0x24 };
  const struct record {
    uint32_t magic, size_bytes;
    uint64_t syndrome;
  } *record = (const void *)context->uc_mcontext.__reserved;
  for (; record->size_bytes != 0;
       record = (const void *)((const char *)record + record->size_bytes)) {
    if (record->magic != SYNDROME_MAGIC) continue;
    uint64_t class = record->syndrome >> 26 & 63;
    if (class == FETCH_ABORT) return FETCH;
    bool is_store = (record->syndrome >> 6 & 1) && !(record->syndrome >> 8 & 1);
    if (class == DATA_ABORT) return is_store ? STORE : LOAD;
  }
#endif
  return UNKNOWN;
}

/*
 * Returns whether a fault was a store. Emulators do not report the kind of access. In a read-only
 * region, a fault is then taken for a store if one thread repeats it at the same address of the
 * same mapping. A load can fault only once in each thread that raced with the mapping of the
 * window.
 */
static bool is_store(loam_region *r, const window *w, void *address, enum access access) {
  if (access != UNKNOWN) return access == STORE;
  if (r->s.mode != LOAM_READ_ONLY) return w->mapping_id != 0;
  bool again = w->mapping_id != 0 && r->s.suspect_address == address &&
               r->s.suspect_mapping_id == w->mapping_id && r->s.suspect_thread == pthread_self();
  r->s.suspect_thread = pthread_self();
  r->s.suspect_address = address;
  r->s.suspect_mapping_id = w->mapping_id;
  return again;
}

/* Maps and unprotects what a faulting access needs. A store to a read-only region gives -EACCES. */
static int allow(loam_region *r, char *address, enum access access) {
  size_t offset = (size_t)(address - r->start);
  int index = (int)(offset / LOAM_WINDOW_BYTES);
  window *w = &r->s.windows[index];
  bool store = is_store(r, w, address, access);
  if (store && r->s.mode == LOAM_READ_ONLY) return -EACCES;
  /*
   * Away pages are private copies, so a store to one would never reach the file. A shared region
   * has away pages only if its index is damaged.
   */
  if (store && r->s.mode == LOAM_SHARED && w->has_away) return -EIO;
  note_recent(r, index);
  int error = tables_reach(r, index);
  if (error == 0 && w->mapping_id == 0) error = window_map(r, index);
  if (error == 0 && store && r->s.mode != LOAM_SHARED) {
    error = allow_store(r, index, (int)(offset % LOAM_WINDOW_BYTES / LOAM_PAGE_BYTES));
  }
  reclaim_memory(r);
  return error;
}

static bool is_open_at(loam_region *r, char *address) {
  return r->start != NULL && r->s.window_count > 0 &&
         (uintptr_t)address - (uintptr_t)r->start < r->size_bytes;
}

/* Returns true if the access should be tried again, and false if the fault must be passed on. */
static bool serve(loam_region *r, char *address, enum access access) {
  for (int attempt = 0;; attempt++) {
    /* On a retry, reclaim all we can: other code may have used up the process's mappings. */
    if (attempt > 0 || mappings_exhausted()) reclaim_mappings(attempt > 0);
    lock_acquire(&r->lock);
    /* If the region was closed meanwhile, retry the access against whatever is mapped there now. */
    int error = is_open_at(r, address) ? allow(r, address, access) : 0;
    bool retries = error == -ENOMEM && attempt == 0;
    if (error != 0 && error != -EACCES && !retries) {
      int index = (int)((size_t)(address - r->start) / LOAM_WINDOW_BYTES);
      if (window_fail(r, index, error)) error = 0;
    }
    lock_release(&r->lock);
    if (!retries) return error == 0;
  }
}

void loam_prepare(loam_region *r, int64_t offset, int64_t size_bytes, int store) {
  int64_t step = store ? LOAM_PAGE_BYTES : LOAM_WINDOW_BYTES;
  for (int64_t at = offset - offset % step; at < offset + size_bytes; at += step) {
    serve(r, r->start + at, store ? STORE : LOAD);
  }
}

static void forward(const struct sigaction *earlier, int signal, siginfo_t *info, void *context) {
  if (earlier->sa_handler == SIG_DFL || earlier->sa_handler == SIG_IGN) {
    /*
     * Restore the earlier action and let the access fault again. Under libjsig the JVM then reports
     * the fault.
     */
    sigaction(signal, earlier, NULL);
    if (info->si_code <= 0) raise(signal);
  } else if (earlier->sa_flags & SA_SIGINFO) {
    earlier->sa_sigaction(signal, info, context);
  } else {
    earlier->sa_handler(signal);
  }
}

static void on_segv(int signal, siginfo_t *info, void *context) {
  int saved_errno = errno;
  loam_region *r = info->si_code > 0 ? region_at(info->si_addr) : NULL;
  enum access access = r == NULL ? FETCH : access_of(context);
  bool served = access != FETCH && !lock_is_mine(&r->lock) && serve(r, info->si_addr, access);
  errno = saved_errno;
  if (!served) forward(&earlier_segv, signal, info, context);
}

/*
 * A store through a shared mapping fails if the file has no room for it, as after a copy of the
 * file has come to share its blocks. The handler then moves the window to private memory. Any other
 * store that fails must stop the next commit, since compiled Java code skips the store and throws
 * only later. Returns whether the access should be tried again.
 */
static bool rescue(loam_region *r, char *address, enum access access) {
  /*
   * Copying the window may raise SIGBUS again, so unblock it. Returning from the handler restores
   * the signal mask.
   */
  sigset_t bus;
  sigemptyset(&bus);
  sigaddset(&bus, SIGBUS);
  sigprocmask(SIG_UNBLOCK, &bus, NULL);
  lock_acquire(&r->lock);
  bool is_rescued = false;
  if (is_open_at(r, address) && access != LOAD && r->s.mode != LOAM_READ_ONLY) {
    int index = (int)((size_t)(address - r->start) / LOAM_WINDOW_BYTES);
    bool is_shared = r->s.mode == LOAM_SHARED;
    is_rescued =
        (is_shared ? divert_window(r, index) : window_leave_scratch(r, index, address)) == 0;
    if (!is_rescued) r->s.error = -EIO;
  }
  lock_release(&r->lock);
  return is_rescued;
}

/*
 * A mapped file can shrink or fail to read. The JVM turns that into an InternalError for Java code,
 * but the pager's own copying has to continue. So the handler maps zeros over the failed page, and
 * marks the region as failed.
 */
static bool serve_bus(char *address, const ucontext_t *context) {
  abort_guarded_access(&context->uc_sigmask);
  loam_region *r = region_held();
  if (r == NULL) return (r = region_at(address)) != NULL && rescue(r, address, access_of(context));
  void *page = (void *)((uintptr_t)address & -(uintptr_t)LOAM_PAGE_BYTES);
  r->s.error = -EIO; /* First, so that a reader who sees the zeros sees this too. */
  if (map_zeros(page, LOAM_PAGE_BYTES, PROT_READ | PROT_WRITE) == NULL) return false;
  r->s.bus_errors++;
  return true;
}

static void on_bus(int signal, siginfo_t *info, void *context) {
  int saved_errno = errno;
  bool served = info->si_code > 0 && serve_bus(info->si_addr, context);
  errno = saved_errno;
  if (!served) forward(&earlier_bus, signal, info, context);
}

static int chain(int signal, void (*handler)(int, siginfo_t *, void *), struct sigaction *earlier) {
  if (sigaction(signal, NULL, earlier) != 0) return -errno;
  struct sigaction action = {.sa_sigaction = handler};
  action.sa_flags = SA_SIGINFO | SA_RESTART | (earlier->sa_flags & (SA_ONSTACK | SA_NODEFER));
  /* Another signal's handler could touch a region, and wait for a lock that this thread holds. */
  sigfillset(&action.sa_mask);
  static const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGABRT};
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) sigdelset(&action.sa_mask, faults[i]);
  return sigaction(signal, &action, NULL) != 0 ? -errno : 0;
}

int loam_install(void) {
  static lock once;
  static int result = 1;
  lock_acquire(&once);
  if (result > 0) {
    result = open_unreadable();
    if (result == 0) result = chain(SIGBUS, on_bus, &earlier_bus);
    if (result == 0) result = chain(SIGSEGV, on_segv, &earlier_segv);
  }
  lock_release(&once);
  return result;
}
