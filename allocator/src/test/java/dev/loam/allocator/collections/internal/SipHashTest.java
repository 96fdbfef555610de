package dev.loam.allocator.collections.internal;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SipHashTest {
  /** The expected values are CPython's hash(bytes(range(length))) with PYTHONHASHSEED=0. */
  @ParameterizedTest
  @CsvSource({
    "1, 7541581120933061747",
    "7, 3389392686435873370",
    "8, -1525574692105212182",
    "9, 8471974163824919394",
    "15, -932606700130547222",
    "16, -8542738587087157833",
    "31, 1627832755361535131"
  })
  void agreesWithAnotherImplementation(int length, long expected) {
    byte[] input = new byte[length];
    for (int i = 0; i < length; i++) {
      input[i] = (byte) i;
    }
    assertThat(SipHash.hash(0, 0, input)).isEqualTo(expected);
  }

  @Test
  void hashesALongAsItsBytesAndUsesBothHalvesOfTheKey() {
    long word = 0x0706050403020100L;
    assertThat(SipHash.hash(5, 6, word))
        .isEqualTo(SipHash.hash(5, 6, new byte[] {0, 1, 2, 3, 4, 5, 6, 7}))
        .isNotIn(SipHash.hash(0, 6, word), SipHash.hash(5, 0, word));
  }
}
