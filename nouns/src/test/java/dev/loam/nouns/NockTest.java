package dev.loam.nouns;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NockTest {
  /** Counts up from 0 until the next number is the subject. */
  private static final Noun DECREMENT =
      Noun.parse("[8 [1 0] 8 [1 6 [5 [0 7] 4 0 6] [0 6] 9 2 [0 2] [4 0 6] 0 7] 9 2 0 1]");

  /** Measures the subject, a list, by a call that is not a tail call. */
  private static final Noun LENGTH = Noun.parse("[8 [1 6 [3 0 3] [4 9 2 [0 2] 0 7] 1 0] 9 2 0 1]");

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          [[4 5] 6 14 15]    | [0 7]                     | [14 15]
          42                 | [1 153 218]               | [153 218]
          77                 | [2 [1 42] 1 1 153 218]    | [153 218]
          [[4 0 3] 9]        | [2 [0 1] 0 2]             | 10
          [1 2]              | [[3 0 1] 3 0 2]           | [0 1]
          57                 | [4 0 1]                   | 58
          0x7fffffffffffffff | [4 0 1]                   | 0x8000000000000000
          0xffffffffffffffff | [4 0 1]                   | 0x10000000000000000
          [[1 2] 1 2]        | [5 [0 2] 0 3]             | 0
          [[1 2] 1 3]        | [5 [0 2] 0 3]             | 1
          42                 | [6 [1 0] [4 0 1] 99]      | 43
          42                 | [6 [1 1] [0 0] 1 233]     | 233
          42                 | [7 [4 0 1] 4 0 1]         | 44
          42                 | [8 [4 0 1] 0 1]           | [43 42]
          45                 | [9 2 [1 4 0 3] 0 1]       | 46
          [22 33]            | [10 [2 1 11] 0 1]         | [11 33]
          [[22 33] 44]       | [10 [5 0 3] 0 1]          | [[22 44] 44]
          [22 33]            | [10 [1 1 11] 0 1]         | 11
          [132 19]           | [11 37 4 0 3]             | 20
          [132 19]           | [11 [37 1 0] 4 0 3]       | 20
          """)
  void followsEachRule(String subject, String formula, String product) {
    assertThat(Nock.run(Noun.parse(subject), Noun.parse(formula))).isEqualTo(Noun.parse(product));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "7",
        "[0 0]",
        "[0 4]",
        "[0 1 1]",
        "[2 0]",
        "[4 0 1]",
        "[5 0 1]",
        "[6 [1 2] [1 0] 1 0]",
        "[6 [0 1] [1 0] 1 0]",
        "[6 [1 0] 0]",
        "[9 2 0 1]",
        "[9 [1 1] 0 1]",
        "[10 [0 1 0] 0 1]",
        "[10 [4 1 0] 0 1]",
        "[10 2 0 1]",
        "[11 [1 0 0] 0 1]",
        "[12 0 1]",
        "[0x100000001 5]",
        "[0x10000000000000001 5]",
        "[[1 1] 0 0]"
      })
  void crashes(String formula) {
    assertThatThrownBy(() -> Nock.run(Noun.parse("[1 2]"), Noun.parse(formula)))
        .isInstanceOfSatisfying(NockException.class, e -> assertThat(e.isOutOfSteps()).isFalse());
  }

  @Test
  void loopsAndRecursesWithoutTheJavaStack() {
    assertThat(Nock.run(Atom.of(100_000), DECREMENT)).isEqualTo(Atom.of(99_999));
    assertThat(Nock.run(Shapes.list(100_000), LENGTH)).isEqualTo(Atom.of(100_000));
  }

  @Test
  void followsAndEditsAnAxisOfManyBits() {
    Atom last = Atom.of(BigInteger.ONE.shiftLeft(201).subtract(BigInteger.TWO));
    Noun edit = Noun.parse("[10 [%s 1 77] 0 1]".formatted(last));
    assertThat(Shapes.list(200).at(last)).isEqualTo(Atom.of(1));
    assertThat(Nock.run(Shapes.list(200), edit).at(last)).isEqualTo(Atom.of(77));
  }

  @Test
  void stopsARunaway() {
    assertOutOfSteps(Atom.ZERO, DECREMENT);
    Noun deepening = Noun.parse("[4 2 [0 1] 0 1]");
    assertOutOfSteps(deepening, deepening);
  }

  @Test
  void countsTheWorkInsideOneFormula() {
    var ones = new byte[1 << 20];
    ones[ones.length - 1] = 1;
    assertOutOfSteps(Atom.of(ones), Noun.parse("[4 0 1]"));
    assertOutOfSteps(Atom.ZERO, Cell.of(Atom.ZERO, Atom.of(ones)));
    assertOutOfSteps(
        Cell.of(Shapes.list(20_000), Shapes.list(20_000)), Noun.parse("[5 [0 2] 0 3]"));
  }

  private static void assertOutOfSteps(Noun subject, Noun formula) {
    assertThatThrownBy(() -> Nock.run(subject, formula, 10_000))
        .isInstanceOfSatisfying(NockException.class, e -> assertThat(e.isOutOfSteps()).isTrue());
  }
}
