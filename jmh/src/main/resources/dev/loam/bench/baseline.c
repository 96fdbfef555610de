/* The baselines that only C can time. Prints nanoseconds.
 * Usage: baseline malloc|calloc|fork|faults|compares|copies SIZE_BYTES */
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/* The same pattern as AllocateBenchmark: a ring of live objects, each replaced in turn. */
static double time_malloc(int zeroes) {
  enum { LIVE = 1024, SIZES = 1 << 16, ROUNDS = 100 * 1000 * 1000 };
  static void *volatile ring[LIVE];
  static int sizes[SIZES];
  for (int i = 0; i < SIZES; i++) sizes[i] = 16 + rand() % 257;
  double start = now();
  for (int i = 0; i < ROUNDS; i++) {
    free(ring[i % LIVE]);
    size_t size = (size_t)sizes[i % SIZES];
    ring[i % LIVE] = zeroes ? calloc(1, size) : malloc(size);
  }
  return (now() - start) / ROUNDS;
}

enum { PAGE_BYTES = 4096 };

static char *touched_memory(size_t size_bytes, int advice) {
  char *heap = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (heap == MAP_FAILED) exit(1);
  madvise(heap, size_bytes, advice);
  return memset(heap, 1, size_bytes);
}

static double time_fork(size_t size_bytes) {
  enum { ROUNDS = 20, DIRTY_PAGES = 100 };
  char *heap = touched_memory(size_bytes, MADV_NORMAL);
  double total = 0;
  for (int round = 0; round < ROUNDS; round++) {
    for (int i = 0; i < DIRTY_PAGES; i++) heap[(size_t)rand() % size_bytes]++;
    double start = now();
    pid_t child = fork();
    if (child <= 0) _exit(child < 0);
    total += now() - start;
    waitpid(child, NULL, 0);
  }
  return total / ROUNDS;
}

static void unprotect(int signal, siginfo_t *fault, void *context) {
  (void)signal;
  (void)context;
  void *page = (void *)((uintptr_t)fault->si_addr / PAGE_BYTES * PAGE_BYTES);
  if (mprotect(page, PAGE_BYTES, PROT_READ | PROT_WRITE) != 0) _exit(1);
}

/* Returns a file of this size that is in the page cache, and has no name. */
static int cached_file(const char *program, size_t size_bytes) {
  char path[PAGE_BYTES], page[PAGE_BYTES];
  snprintf(path, sizeof path, "%s.pages", program);
  memset(page, 1, sizeof page);
  int fd = open(path, O_RDWR | O_CREAT | O_TRUNC, 0600);
  for (size_t i = 0; i < size_bytes / PAGE_BYTES; i++) {
    if (write(fd, page, sizeof page) != PAGE_BYTES) exit(1);
  }
  if (fdatasync(fd) != 0 || unlink(path) != 0) exit(1);
  return fd;
}

/* Reads a page from the file, to find the lines in which the heap's copy differs. */
static void compare(const char *heap, int fd, size_t offset) {
  char page[PAGE_BYTES];
  if (pread(fd, page, sizeof page, (off_t)offset) != PAGE_BYTES) exit(1);
  if (memcmp(page + 1, heap + offset + 1, sizeof page - 1) != 0) exit(1);
}

/* Traps a first store to each of 1,000 different pages, and protects them again with one call.
 * Unless `fd` is negative, it then compares each with that file. */
static double time_faults(size_t size_bytes, int fd) {
  enum { ROUNDS = 100, DIRTY_PAGES = 1000 };
  size_t page_count = size_bytes / PAGE_BYTES;
  if (page_count < DIRTY_PAGES) exit(2);
  char *heap = touched_memory(size_bytes, MADV_NOHUGEPAGE);
  size_t *pages = malloc(page_count * sizeof *pages);
  struct sigaction action = {.sa_sigaction = unprotect, .sa_flags = SA_SIGINFO};
  if (!pages || sigaction(SIGSEGV, &action, NULL) || mprotect(heap, size_bytes, PROT_READ)) exit(1);
  for (size_t i = 0; i < page_count; i++) pages[i] = i;
  double total = 0;
  for (int round = 0; round < ROUNDS; round++) {
    for (size_t i = 0; i < DIRTY_PAGES; i++) {
      size_t other = i + (size_t)rand() % (page_count - i), page = pages[other];
      pages[other] = pages[i];
      pages[i] = page;
    }
    double start = now();
    for (int i = 0; i < DIRTY_PAGES; i++) ((volatile char *)heap)[pages[i] * PAGE_BYTES] = 2;
    if (mprotect(heap, size_bytes, PROT_READ) != 0) exit(1);
    for (int i = 0; fd >= 0 && i < DIRTY_PAGES; i++) compare(heap, fd, pages[i] * PAGE_BYTES);
    total += now() - start;
  }
  free(pages);
  return total / ROUNDS;
}

/* What an update costs a private mapping that is new: a first read of one page of a cached file,
 * and a first store to another. */
static double time_copies(size_t size_bytes, int fd) {
  enum { ROUNDS = 5, UPDATES = 1000 };
  size_t page_count = size_bytes / PAGE_BYTES;
  volatile char *heap = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0);
  if (heap == MAP_FAILED) exit(1);
  double start = now();
  for (int i = 0; i < ROUNDS * UPDATES; i++) {
    char found = heap[(size_t)rand() % page_count * PAGE_BYTES];
    heap[(size_t)rand() % page_count * PAGE_BYTES] += found;
  }
  return (now() - start) / ROUNDS;
}

static double measure(const char *program, const char *what, size_t size) {
  if (strcmp(what, "fork") == 0) return time_fork(size);
  if (strcmp(what, "faults") == 0) return time_faults(size, -1);
  if (strcmp(what, "compares") == 0) return time_faults(size, cached_file(program, size));
  if (strcmp(what, "copies") == 0) return time_copies(size, cached_file(program, size));
  return time_malloc(strcmp(what, "calloc") == 0);
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  printf("%f\n", measure(arguments[0], arguments[1], strtoull(arguments[2], NULL, 10)));
  return 0;
}
