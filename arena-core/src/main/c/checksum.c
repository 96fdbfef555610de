/* The CRC-32C of pages, with the instruction that the processor has for it. */
#include <sys/auxv.h>

#include "pager.h"

#if defined(__x86_64__)
#define USES_CRC __attribute__((target("sse4.2")))
#define CRC_WORD(crc, word) __builtin_ia32_crc32di(crc, word)
bool has_crc(void) { return __builtin_cpu_supports("sse4.2"); }
#else
#define USES_CRC __attribute__((target("+crc")))
#define CRC_WORD(crc, word) __builtin_aarch64_crc32cx((uint32_t)(crc), word)
bool has_crc(void) { return (getauxval(AT_HWCAP) & HWCAP_CRC32) != 0; }
#endif

enum {
  PAGE_WORDS = LOAM_PAGE_BYTES / sizeof(uint64_t),
  /* Pages checksummed side by side, to hide the latency of the instruction and of memory. */
  LANES = 8,
};

USES_CRC static inline void sum_lanes(const uint64_t *words, int lanes, uint32_t *checksums) {
  uint64_t crcs[LANES];
  for (int lane = 0; lane < lanes; lane++) crcs[lane] = UINT32_MAX;
  for (int i = 0; i < PAGE_WORDS; i++) {
#pragma GCC unroll 8
    for (int lane = 0; lane < lanes; lane++) {
      crcs[lane] = CRC_WORD(crcs[lane], words[lane * PAGE_WORDS + i]);
    }
  }
  for (int lane = 0; lane < lanes; lane++) checksums[lane] = ~(uint32_t)crcs[lane];
}

USES_CRC void checksum_pages(const uint64_t *words, int count, uint32_t *checksums) {
  int page = 0;
  for (; page + LANES <= count; page += LANES) {
    sum_lanes(words + page * PAGE_WORDS, LANES, checksums + page);
  }
  for (; page + 2 <= count; page += 2) sum_lanes(words + page * PAGE_WORDS, 2, checksums + page);
  if (page < count) sum_lanes(words + page * PAGE_WORDS, 1, checksums + page);
}
