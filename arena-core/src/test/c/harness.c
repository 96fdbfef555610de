/* Runs the pager's tests, or those whose names contain the argument. */
#include "harness.h"

#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_TESTS = 96, MAX_THREADS = 16, SKIPPED = 77, TIMEOUT_SECONDS = 60 };

int mode, disk, ignored_map_flags;
loam_slots *slots;
void (*between_steps)(int);
bool (*volatile refuses_mmap)(void *, size_t, int, int);
bool (*volatile refuses_mprotect)(void *, size_t, int);

static struct test {
  const char *name;
  void (*body)(void);
  bool in_each_mode;
} tests[MAX_TESTS];
static int test_count;

void add(const char *name, void (*body)(void), bool in_each_mode) {
  CHECK(test_count < MAX_TESTS);
  tests[test_count++] = (struct test){name, body, in_each_mode};
}

void fail(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: expected %s\n", file, line, condition);
  _exit(1);
}

/* The linker's --wrap sends the pager's calls here. */
void *__real_mmap(void *address, size_t size_bytes, int protection, int flags, int fd, off_t at);
int __real_mprotect(void *address, size_t size_bytes, int protection);

void *__wrap_mmap(void *address, size_t size_bytes, int protection, int flags, int fd, off_t at) {
  if (refuses_mmap == NULL || !refuses_mmap(address, size_bytes, protection, flags)) {
    return __real_mmap(address, size_bytes, protection, flags & ~ignored_map_flags, fd, at);
  }
  errno = ENOMEM;
  return MAP_FAILED;
}

int __wrap_mprotect(void *address, size_t size_bytes, int protection) {
  if (refuses_mprotect == NULL || !refuses_mprotect(address, size_bytes, protection)) {
    return __real_mprotect(address, size_bytes, protection);
  }
  errno = ENOMEM;
  return -1;
}

loam_place place_of(int slot, int page) {
  return (loam_place)(disk + 1) << 40 | (loam_place)(slot * LOAM_WINDOW_PAGES + page);
}

static off_t offset_of(loam_place place) {
  return (off_t)(place - place_of(0, 0)) * LOAM_PAGE_BYTES;
}

uint64_t read_word(loam_place place) {
  uint64_t value;
  CHECK(pread(disk, &value, sizeof value, offset_of(place)) == sizeof value);
  return value;
}

void write_word(loam_place place, uint64_t value) {
  CHECK(pwrite(disk, &value, sizeof value, offset_of(place)) == sizeof value);
}

int scratch_count(void) { return loam_slots_used_count(slots, 0) - FIRST_SCRATCH_SLOT; }

loam_region *open_region(int region_mode, int window_count, int64_t dirty_limit,
                         int64_t away_limit) {
  loam_region *r;
  loam_slots *spare = region_mode <= LOAM_KERNEL ? slots : NULL;
  CHECK(loam_region_open(&r, NULL, window_count, region_mode, spare, dirty_limit, away_limit) == 0);
  CHECK(loam_set_homes(r, 0, window_count, place_of(1, 0)) == 0);
  return r;
}

volatile uint64_t *word_at(loam_region *r, int window, int page) {
  size_t offset = (size_t)(window * LOAM_WINDOW_PAGES + page) * LOAM_PAGE_BYTES;
  return (volatile uint64_t *)((char *)loam_region_address(r) + offset);
}

/* Steps over the change of one page, and applies it to `page` if that is not NULL. */
static const char *take_change(const char *change, uint32_t *index, char *page) {
  uint64_t lines;
  memcpy(index, change, sizeof *index);
  memcpy(&lines, change + sizeof *index, sizeof lines);
  change += LOAM_PAGE_HEADER_BYTES;
  if (lines == 0 && page != NULL) memset(page, 0, LOAM_PAGE_BYTES);
  for (int line = 0; line < LOAM_PAGE_LINES; line++) {
    if (!(lines >> line & 1)) continue;
    if (page != NULL) memcpy(page + line * LOAM_LINE_BYTES, change, LOAM_LINE_BYTES);
    change += LOAM_LINE_BYTES;
  }
  return change;
}

uint64_t captured_lines(const loam_capture *capture, int window, int page) {
  uint32_t index;
  for (const char *at = capture->changes; at < capture->changes + capture->size_bytes;) {
    uint64_t lines;
    memcpy(&lines, at + sizeof index, sizeof lines);
    at = take_change(at, &index, NULL);
    if (index == (uint32_t)(window * LOAM_WINDOW_PAGES + page)) return lines;
  }
  return 0;
}

void store_marked(loam_region *r, volatile uint64_t *word, uint64_t value) {
  loam_cards cards;
  loam_get_cards(r, &cards);
  int64_t offset = (volatile char *)word - (char *)loam_region_address(r);
  uint8_t *page = &cards.pages[offset / LOAM_PAGE_BYTES];
  uint8_t card = __atomic_load_n(page, __ATOMIC_RELAXED);
  if (!(card & (LOAM_PAGE_OPEN | LOAM_PAGE_TRAPS))) {
    CHECK(loam_open_pages(r, offset / LOAM_PAGE_BYTES, 1) == 0);
    card = __atomic_load_n(page, __ATOMIC_RELAXED);
  }
  if (between_steps != NULL) between_steps(1);
  *word = value;
  if (card == LOAM_PAGE_TRAPS) return;
  if (between_steps != NULL) between_steps(2);
  __atomic_store_n(&cards.lines[offset / LOAM_LINE_BYTES], 1, __ATOMIC_RELEASE);
  if (between_steps != NULL) between_steps(3);
  __atomic_store_n(page, LOAM_PAGE_OPEN | LOAM_PAGE_MARKED, __ATOMIC_RELEASE);
  if (between_steps != NULL) between_steps(4);
  __atomic_store_n(&cards.windows[offset / LOAM_WINDOW_BYTES], 1, __ATOMIC_RELEASE);
}

static void write_underlay(loam_place underlay, loam_place home) {
  static char bytes[LOAM_WINDOW_BYTES];
  memset(bytes, 0, sizeof bytes);
  CHECK(underlay == LOAM_ZEROS ||
        pread(disk, bytes, sizeof bytes, offset_of(underlay)) == sizeof bytes);
  CHECK(pwrite(disk, bytes, sizeof bytes, offset_of(home)) == sizeof bytes);
}

void finish_commit(loam_region *r, const loam_capture *capture) {
  const loam_captured_window *end = capture->windows + capture->window_count;
  for (const loam_captured_window *w = capture->windows; w < end; w++) {
    if (w->underlay != LOAM_NOWHERE) write_underlay(w->underlay, place_of((int)w->index + 1, 0));
  }
  for (const char *at = capture->changes; at < capture->changes + capture->size_bytes;) {
    char page[LOAM_PAGE_BYTES];
    uint32_t index;
    take_change(at, &index, NULL);
    off_t offset = offset_of(place_of(1, (int)index));
    CHECK(pread(disk, page, sizeof page, offset) == sizeof page);
    at = take_change(at, &index, page);
    CHECK(pwrite(disk, page, sizeof page, offset) == sizeof page);
  }
  int underlays[64], underlay_count = 0;
  for (const loam_captured_window *w = capture->windows; w < end; w++) {
    CHECK(underlay_count < 64);
    if (w->underlay > LOAM_ZEROS) underlays[underlay_count++] = (int)(offset_of(w->underlay) >> 20);
  }
  loam_begin_settling(r);
  CHECK(loam_settle(r) == 0);
  for (int i = 0; i < underlay_count; i++) loam_slots_mark(slots, 0, underlays[i], 1, false);
}

void commit(loam_region *r) {
  loam_capture capture;
  CHECK(loam_capture_changes(r, &capture) == 0);
  finish_commit(r, &capture);
}

static _Thread_local sigjmp_buf *volatile landing;
static _Thread_local volatile uint64_t *volatile expected_address;

/* Stands where the JVM's handler would. */
static void earlier_handler(int signal, siginfo_t *info, void *context) {
  CHECK(landing != NULL && info->si_addr == expected_address && context != NULL);
  siglongjmp(*landing, signal);
}

static int signal_of(volatile uint64_t *word, bool stores) {
  sigjmp_buf here;
  volatile int result = 0;
  expected_address = word;
  landing = &here;
  switch (sigsetjmp(here, true)) {
    case 0:
      if (stores) {
        *word = 1;
      } else {
        (void)*word;
      }
      break;
    case SIGBUS:
      result = SIGBUS;
      break;
    default:
      result = SIGSEGV;
  }
  landing = NULL;
  return result;
}

int signal_of_load(volatile uint64_t *word) { return signal_of(word, false); }

int signal_of_store(volatile uint64_t *word) { return signal_of(word, true); }

static void (*thread_body)(int);
static pthread_barrier_t starting_line;

static void *run_thread(void *number) {
  pthread_barrier_wait(&starting_line);
  thread_body((int)(intptr_t)number);
  return NULL;
}

void run_threads(int count, void (*body)(int number)) {
  pthread_t threads[MAX_THREADS];
  thread_body = body;
  pthread_barrier_init(&starting_line, NULL, (unsigned)count);
  for (intptr_t i = 0; i < count; i++) {
    CHECK(pthread_create(&threads[i], NULL, run_thread, (void *)i) == 0);
  }
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
  pthread_barrier_destroy(&starting_line);
}

static _Noreturn void run_here(const struct test *test) {
  alarm(TIMEOUT_SECONDS);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  struct sigaction action = {.sa_sigaction = earlier_handler, .sa_flags = SA_SIGINFO};
  CHECK(sigaction(SIGSEGV, &action, NULL) == 0 && sigaction(SIGBUS, &action, NULL) == 0);
  CHECK(loam_install() == 0);
  if (mode == LOAM_KERNEL && loam_probe_kernel_tracking() != 0) _exit(SKIPPED);
  FILE *file = tmpfile();
  CHECK(file != NULL);
  disk = fileno(file);
  CHECK(ftruncate(disk, (off_t)FIRST_SCRATCH_SLOT * LOAM_WINDOW_BYTES) == 0);
  slots = loam_slots_create();
  loam_slots_mark(slots, 0, 0, FIRST_SCRATCH_SLOT, true);
  loam_slots_configure(slots, 0, disk, LOAM_MAX_SLOTS, 0);
  test->body();
  _exit(0);
}

static bool passes(const struct test *test) {
  static const char *const MODES[] = {" (immediate)", " (lazy)", " (kernel)"};
  pid_t child = fork();
  if (child == 0) run_here(test);
  int status;
  CHECK(child > 0 && waitpid(child, &status, 0) == child);
  bool skipped = WIFEXITED(status) && WEXITSTATUS(status) == SKIPPED;
  const char *verdict = status == 0 ? "ok"
                        : skipped   ? "skipped, for lack of userfaultfd"
                                    : "FAILED";
  dprintf(STDOUT_FILENO, "%s%s: %s %s\n", test->name, test->in_each_mode ? MODES[mode] : "",
          verdict, WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "");
  return status == 0 || skipped;
}

int main(int argc, char **argv) {
  int failure_count = 0;
  for (const struct test *test = tests; test < tests + test_count; test++) {
    if (argc > 1 && strstr(test->name, argv[1]) == NULL) continue;
    for (mode = LOAM_IMMEDIATE; mode <= LOAM_KERNEL; mode++) {
      if (test->in_each_mode || mode == LOAM_LAZY) failure_count += !passes(test);
    }
  }
  return failure_count > 0;
}
