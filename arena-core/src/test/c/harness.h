/* What the pager's tests share. Each test runs in a process of its own, so it cleans nothing up. */
#ifndef LOAM_HARNESS_H
#define LOAM_HARNESS_H

#include <stdatomic.h>
#include <stdbool.h>

#include "loam.h"

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

/* Defines a test that runs once, or once in each mode that copies on write. */
#define TEST(name) DEFINE_TEST(name, false)
#define TEST_IN_EACH_MODE(name) DEFINE_TEST(name, true)
#define DEFINE_TEST(name, in_each_mode)                                                         \
  static void name(void);                                                                       \
  __attribute__((constructor)) static void add_##name(void) { add(#name, name, in_each_mode); } \
  static void name(void)

enum { NO_LIMIT = 1 << 30, FIRST_SCRATCH_SLOT = 1 << 15 };

void add(const char *name, void (*body)(void), bool in_each_mode);
_Noreturn void fail(const char *file, int line, const char *condition);

extern int mode;          /* Of the running test. */
extern int disk;          /* A sparse file, of zeros at first. */
extern loam_slots *slots; /* Tests choose homes below FIRST_SCRATCH_SLOT; the rest are free. */

/* If set, these decide whether one of the pager's system calls fails, for lack of memory. */
extern bool (*volatile refuses_mmap)(void *address, size_t size_bytes, int protection, int flags);
extern bool (*volatile refuses_mprotect)(void *address, size_t size_bytes, int protection);
extern int ignored_map_flags; /* MAP_NORESERVE here does what vm.overcommit_memory=2 does. */

loam_place place_of(int slot, int page);
uint64_t read_word(loam_place place); /* The first of the block. */
void write_word(loam_place place, uint64_t value);
int scratch_count(void);

/* Opens a region whose window N has its home in slot N + 1. */
loam_region *open_region(int region_mode, int window_count, int64_t dirty_limit,
                         int64_t away_limit);
volatile uint64_t *word_at(loam_region *r, int window, int page);
uint64_t captured_lines(const loam_capture *capture, int window, int page);

/* Stores as Java's barrier does. If set, `between_steps` is told of each step that it has done. */
void store_marked(loam_region *r, volatile uint64_t *word, uint64_t value);
extern void (*between_steps)(int step);

/* Writes a capture to the homes that open_region() chose, and settles it. */
void finish_commit(loam_region *r, const loam_capture *capture);
void commit(loam_region *r);

/* Makes an access, and returns the signal that reached the earlier handler, or 0. */
int signal_of_load(volatile uint64_t *word);
int signal_of_store(volatile uint64_t *word);

/* Starts threads together, gives each its number, and waits for them. */
void run_threads(int count, void (*body)(int number));

#endif
