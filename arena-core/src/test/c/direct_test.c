/* Writing and reading a region without plain stores and loads. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "harness.h"

/* CRC-32C by its definition, a bit at a time. */
static uint32_t slow_checksum(volatile uint64_t *page) {
  uint32_t crc = UINT32_MAX;
  for (int i = 0; i < LOAM_PAGE_BYTES; i++) {
    crc ^= ((volatile uint8_t *)page)[i];
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return ~crc;
}

TEST(mapped_pages_are_checksummed_in_any_number) {
  enum { PAGES = 19 };
  loam_region *r = open_region(LOAM_SHARED, 1, NO_LIMIT, NO_LIMIT);
  for (int page = 0; page < PAGES; page++) word_at(r, 0, page)[page * 26] = 77u + (unsigned)page;
  for (int count = 0; count <= PAGES; count++) {
    uint32_t checksums[PAGES + 1] = {0};
    CHECK(loam_checksum_mapped(loam_region_address(r), count, checksums) == 0);
    for (int i = 0; i < count; i++) CHECK(checksums[i] == slow_checksum(word_at(r, 0, i)));
    CHECK(checksums[count] == 0);
  }
}

TEST(reading_a_page_that_has_gone_fails_and_leaves_the_thread_as_it_was) {
  loam_region *r = open_region(LOAM_SHARED, 1, NO_LIMIT, NO_LIMIT);
  uint64_t value = 9, copy = 0;
  uint32_t checksum;
  CHECK(loam_write_shared(r, 0, &value, sizeof value) == 0 && read_word(place_of(1, 0)) == 9);
  CHECK(loam_copy_mapped(loam_region_address(r), sizeof copy, &copy) == 0 && copy == 9);
  CHECK(ftruncate(disk, 0) == 0);
  for (int i = 0; i < 100; i++) { /* More than there are guards. */
    CHECK(loam_copy_mapped(loam_region_address(r), sizeof copy, &copy) == -EIO);
    CHECK(loam_checksum_mapped(loam_region_address(r), 1, &checksum) == -EIO);
  }
  sigset_t blocked;
  CHECK(sigprocmask(SIG_BLOCK, NULL, &blocked) == 0 && !sigismember(&blocked, SIGTERM));
  CHECK(signal_of_load(word_at(r, 0, 0)) == SIGBUS);
}
