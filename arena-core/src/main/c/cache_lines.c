/* Writing the processor's caches back, which is what makes a store to persistent memory durable. */
#include "loam.h"

#if defined(__x86_64__)
#include <cpuid.h>
#include <stdatomic.h>

enum { LINE_BYTES = 64 };

void loam_write_back(const void *start, size_t size_bytes) {
  static atomic_uint known_features; /* CPUID is slow in a virtual machine. */
  unsigned features = known_features;
  if (features == 0) {
    unsigned a, c, d;
    __get_cpuid_count(7, 0, &a, &features, &c, &d);
    known_features = features |= 1;
  }
  uintptr_t end = (uintptr_t)start + size_bytes;
  for (uintptr_t line = (uintptr_t)start & -(uintptr_t)LINE_BYTES; line < end; line += LINE_BYTES) {
    if (features & bit_CLWB) {
      __asm__ volatile("clwb (%0)" : : "r"(line) : "memory");
    } else if (features & bit_CLFLUSHOPT) {
      __asm__ volatile("clflushopt (%0)" : : "r"(line) : "memory");
    } else {
      __asm__ volatile("clflush (%0)" : : "r"(line) : "memory");
    }
  }
}

void loam_fence(void) { __asm__ volatile("sfence" : : : "memory"); }

#elif defined(__aarch64__)
#include <sys/auxv.h>

void loam_write_back(const void *start, size_t size_bytes) {
  uint64_t cache_type;
  __asm__("mrs %0, ctr_el0" : "=r"(cache_type));
  uintptr_t line_bytes = (uintptr_t)4 << (cache_type >> 16 & 15);
  int has_persistence_point = (getauxval(AT_HWCAP) & HWCAP_DCPOP) != 0;
  uintptr_t end = (uintptr_t)start + size_bytes;
  for (uintptr_t line = (uintptr_t)start & -line_bytes; line < end; line += line_bytes) {
    if (has_persistence_point) {
      __asm__ volatile("sys #3, c7, c12, #1, %0" : : "r"(line) : "memory"); /* dc cvap */
    } else {
      __asm__ volatile("dc cvac, %0" : : "r"(line) : "memory");
    }
  }
}

void loam_fence(void) { __asm__ volatile("dsb sy" : : : "memory"); }

#else
#error "Loam runs on x86-64 and aarch64."
#endif
