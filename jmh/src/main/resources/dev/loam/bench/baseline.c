/* The baselines that only C can time. Usage: baseline malloc|calloc|fork. Prints nanoseconds. */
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

static double time_fork(void) {
  enum { ROUNDS = 20, DIRTY_PAGES = 100 };
  size_t size_bytes = (size_t)1 << 30;
  char *heap = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (heap == MAP_FAILED) exit(1);
  memset(heap, 1, size_bytes);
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

int main(int count, char **arguments) {
  if (count != 2) return 2;
  const char *what = arguments[1];
  printf("%f\n",
         strcmp(what, "fork") == 0 ? time_fork() : time_malloc(strcmp(what, "calloc") == 0));
  return 0;
}
