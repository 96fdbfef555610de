package dev.loam.nouns;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Random;
import org.junit.jupiter.api.Test;

class CueTest {
  private static final byte[] JAM =
      Jam.jam(Noun.parse("[[1 2] 'an atom of many bytes' [1 2] 'an atom of many bytes' 77 0]"));

  @Test
  void refusesEveryTruncation() {
    assertRefused(new byte[0], "empty");
    for (int size = 1; size < JAM.length; size++) {
      assertRefused(Arrays.copyOf(JAM, size), "cut short");
    }
  }

  @Test
  void acceptsPaddingAndNothingElseAfterTheNoun() {
    byte[] padded = Arrays.copyOf(JAM, JAM.length + 21);
    assertThat(Jam.cue(padded)).isEqualTo(Jam.cue(JAM));
    padded[padded.length - 1] = (byte) 0x80;
    assertRefused(padded, "other data follows");
    assertRefused(bits("01 000001"), "other data follows");
    assertRefused("version https://git-lfs.github.com/spec/v1\n".getBytes(US_ASCII), "Git LFS");
  }

  @Test
  void acceptsStreamsThatShareLessOrPadTheirNumbers() {
    assertThat(Jam.cue(bits("10 10 01 01 10 01 01"))).isEqualTo(Noun.parse("[[0 0] 0 0]"));
    assertThat(Jam.cue(bits("0 0000000 1 100000 1" + "0".repeat(64)))).isEqualTo(Atom.of(1));
  }

  @Test
  void refusesBadBackReferences() {
    assertThat(Jam.cue(bits("10 01 11 001 0 01"))).isEqualTo(Noun.parse("[0 0]"));
    assertRefused(bits("11 1"), "does not point back"); // To itself.
    assertRefused(bits("10 11 001 1 111 01"), "does not point back"); // To what follows.
    assertRefused(bits("10 01 11 1"), "no complete noun"); // To the cell that it is in.
    assertRefused(bits("10 01 11 001 0 11"), "no complete noun"); // Into an atom.
    assertRefused(bits("10 01 10 11 001 0 01 11 001 1 011"), "no complete noun"); // To another.
    assertRefused(bits("10 01 11 0000000 1 000000" + "1".repeat(64)), "does not point back");
  }

  @Test
  void refusesAbsurdLengthsAndEndlessCellsWithoutAllocating() {
    var cells = new byte[1 << 20];
    Arrays.fill(cells, (byte) 0x55);
    var zeros = new byte[1 << 20];
    byte[] hugeAtom = bits("0" + "0".repeat(33) + "1" + "0".repeat(32) + "1111");
    assertRefused(hugeAtom, "declares a length of 4294967296 bits");
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    assertRefused(hugeAtom, "declares a length");
    assertRefused(zeros, "absurd length");
    assertRefused(cells, "cut short");
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(cells.length);
  }

  @Test
  void readsOrRefusesMutatedJams() {
    var random = new Random(5);
    int read = 0;
    for (int i = 0; i < 20_000; i++) {
      byte[] mutant = JAM.clone();
      for (int flips = random.nextInt(3); flips >= 0; flips--) {
        mutant[random.nextInt(mutant.length)] ^= (byte) (1 << random.nextInt(8));
      }
      try {
        Noun noun = Jam.cue(mutant);
        assertThat(Jam.cue(Jam.jam(noun))).isEqualTo(noun);
        read++;
      } catch (JamException e) {
        assertThat(e).hasMessageStartingWith("Not a jam: ");
      }
    }
    assertThat(read).isBetween(1000, 19_000);
  }

  private static void assertRefused(byte[] jam, String reason) {
    assertThatThrownBy(() -> Jam.cue(jam))
        .isInstanceOf(JamException.class)
        .hasMessageContaining(reason);
  }

  /** Packs bits that are written in the stream's order. */
  private static byte[] bits(String text) {
    String digits = text.replace(" ", "");
    var bits = new BitSet();
    for (int i = 0; i < digits.length(); i++) {
      bits.set(i, digits.charAt(i) == '1');
    }
    return Arrays.copyOf(bits.toByteArray(), Math.ceilDiv(digits.length(), 8));
  }
}
