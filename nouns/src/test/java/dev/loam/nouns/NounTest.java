package dev.loam.nouns;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Random;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NounTest {
  @Test
  void anAtomIsTheSameHoweverItIsMade() {
    for (int bits : new int[] {0, 1, 8, 62, 63, 64, 65, 128}) {
      BigInteger value = BigInteger.ONE.shiftLeft(bits).subtract(BigInteger.ONE);
      Atom atom = Atom.of(value);
      assertThat(atom.bitLength()).isEqualTo(bits);
      assertThat(atom.toBigInteger()).isEqualTo(value);
      assertThat(atom.toBytes()).hasSize(Math.ceilDiv(bits, 8));
      assertThat(Atom.of(Arrays.copyOf(atom.toBytes(), 20))).isEqualTo(atom);
      assertThat(atom.increment()).isEqualTo(Atom.of(BigInteger.ONE.shiftLeft(bits)));
    }
    assertThat(Atom.of("größer als acht").toText()).isEqualTo("größer als acht");
    assertThat(Atom.of("a").toLong()).isEqualTo('a');
    assertThatIllegalArgumentException().isThrownBy(() -> Atom.of(-1));
    assertThatThrownBy(Atom.of(Long.MAX_VALUE).increment()::toLong)
        .isInstanceOf(ArithmeticException.class);
  }

  @Test
  void anAtomKeepsNoArrayOfTheCallers() {
    byte[] bytes = Atom.of("more than eight").toBytes();
    Atom atom = Atom.of(bytes);
    bytes[0] = 0;
    atom.toBytes()[1] = 0;
    assertThat(atom.toText()).isEqualTo("more than eight");
  }

  @Test
  void readsAndPrintsText() {
    assertThat(Noun.parse(" [[1 0x2.a] %a 'b' 1.000 [~ 0x10000000000000000]]\n"))
        .hasToString("[[1 42] 97 98 1000 0 0x10000000000000000]");
    assertThat(Cell.of(Atom.of(1), Atom.of(2), Atom.of(3), Atom.of(4))).hasToString("[1 2 3 4]");
    assertThat(Shapes.tower(5000, Atom.ZERO).toString()).hasSizeLessThan(1100).endsWith("...");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "[]", "[1]", "[1 2", "1 2", "[1 2]]", "-1", "0x", "12ab", "'open"})
  void refusesTextThatIsNotOneNoun(String text) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Noun.parse(text))
        .withMessageContaining("at character");
  }

  @Test
  void findsPartsByAxis() {
    Noun noun = Noun.parse("[[4 5] 6 14 15]");
    for (int axis : new int[] {4, 5, 6, 14, 15}) {
      assertThat(noun.at(axis)).isEqualTo(Atom.of(axis));
    }
    assertThat(noun.at(1)).isSameAs(noun);
    assertThatThrownBy(() -> noun.at(0)).isInstanceOf(NoSuchElementException.class);
    assertThatThrownBy(() -> noun.at(8)).isInstanceOf(NoSuchElementException.class);
  }

  @Test
  void equalMugsDoNotMakeNounsEqual() {
    List<IntFunction<Noun>> families =
        List.of(
            i -> Atom.of(i * 0x1_0001_0001L),
            i -> Atom.of("a large atom, " + i + " of many, " + i),
            i -> Cell.of(Atom.of(i), Atom.of(~i & 0xFFFFF)));
    for (IntFunction<Noun> family : families) {
      var byMug = new HashMap<Integer, Noun>();
      Noun later;
      Noun earlier;
      int i = 0;
      do {
        later = family.apply(i++);
        earlier = byMug.put(later.mug(), later);
      } while (earlier == null);
      assertThat(Shapes.tower(50, later)).isNotEqualTo(Shapes.tower(50, earlier));
      Noun both = Jam.cue(Jam.jam(Cell.of(earlier, later)));
      assertThat(both.at(3).toString()).isEqualTo(later.toString());
    }
  }

  @Test
  void handlesDeepAndSharedNouns() {
    List<IntFunction<Noun>> shapes =
        List.of(
            Shapes::list, Shapes::leftSpine, depth -> Shapes.tower(depth, Atom.of("a leaf atom")));
    for (IntFunction<Noun> shape : shapes) {
      Noun noun = shape.apply(100_000);
      assertThat(noun).isEqualTo(shape.apply(100_000)).isNotEqualTo(shape.apply(99_999));
      assertThat(Jam.cue(Jam.jam(noun))).isEqualTo(noun);
      assertThat(noun.detach()).isSameAs(noun);
    }
  }

  @Test
  void comparesAndJamsNounsThatShareDifferentlyInLinearWork() {
    int width = 300;
    int depth = 60;
    var equality = new Equality();
    assertThat(equality.test(lattice(width, depth, 1), lattice(width, depth, 2))).isTrue();
    assertThat(equality.work()).isLessThanOrEqualTo(2L * width * depth);
    assertThat(Jam.jam(lattice(width, depth, 3)))
        .isEqualTo(Jam.jam(Shapes.tower(depth, Atom.ZERO)));
  }

  /** A tower in which each level has many equal cells, that pick their parts at random. */
  private static Noun lattice(int width, int depth, long seed) {
    var random = new Random(seed);
    var level = new Noun[] {Atom.ZERO};
    for (int i = 0; i < depth; i++) {
      Noun[] below = level;
      level = new Noun[width];
      for (int j = 0; j < width; j++) {
        level[j] =
            Cell.of(below[random.nextInt(below.length)], below[random.nextInt(below.length)]);
      }
    }
    return level[0];
  }
}
