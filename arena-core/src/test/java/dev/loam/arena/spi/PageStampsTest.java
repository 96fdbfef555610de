package dev.loam.arena.spi;

import static dev.loam.arena.spi.Engine.MAX_ARENA_BYTES;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PageStampsTest {
  private final PageStamps stamps = new PageStamps();

  @Test
  void aRangeIsOlderOnlyIfAllItsPagesAre() {
    stamps.advanceTo(5);
    stamps.stamp(2L * PAGE_BYTES - 1, 2);
    assertThat(stamps.isOlder(0, PAGE_BYTES, 5)).isTrue();
    assertThat(stamps.isOlder(0, PAGE_BYTES + 1, 5)).isFalse();
    assertThat(stamps.isOlder(3L * PAGE_BYTES - 1, 1, 5)).isFalse();
    assertThat(stamps.isOlder(3L * PAGE_BYTES, 1, 5)).isTrue();
    assertThat(stamps.isOlder(0, MAX_ARENA_BYTES, 6)).isTrue();
  }

  @Test
  void aRangeOfMorePagesThanTheTableHasSlotsStampsEveryOne() {
    stamps.advanceTo(1);
    stamps.stamp(12_345, MAX_ARENA_BYTES / 2);
    for (long page = 100_000; page < 200_000; page++) {
      assertThat(stamps.isOlder(page * PAGE_BYTES, 1, 1)).isFalse();
    }
  }
}
