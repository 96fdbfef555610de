package dev.loam.nouns;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.StringJoiner;
import org.junit.jupiter.api.Test;

/** Compares jam, cue and mug with npm's {@code @urbit/nockjs} on random nouns. */
class NockjsTest {
  private static final Path ORACLE = Path.of("src/test/nockjs");
  private static final int[] BIT_LENGTHS = {0, 1, 2, 3, 5, 8, 9, 31, 32, 33, 63, 64, 65, 128, 700};

  @Test
  void agreesOnRandomNouns() throws IOException {
    Prerequisites.require(
        Files.exists(ORACLE.resolve("node_modules")), "npm ci in nouns/" + ORACLE);
    var questions = new StringBuilder();
    var expected = new ArrayList<String>();
    for (int seed = 0; seed < 500; seed++) {
      var maker = new Maker(new Random(seed));
      Noun noun = maker.make(seed % 10);
      String jam = Atom.of(Jam.jam(noun)).toBigInteger().toString(16);
      questions.append(maker.program).append(' ').append(jam).append('\n');
      expected.add("%s %x true".formatted(jam, noun.mug()));
      assertThat(Jam.cue(Jam.jam(noun))).isEqualTo(noun);
    }
    String answers =
        Command.of(Prerequisites.tool("node"), ORACLE.resolve("oracle.js"))
            .withInput(questions.toString())
            .run()
            .assertSuccess();
    assertThat(answers.lines().toList()).isEqualTo(expected);
  }

  /** Makes a noun, with shared parts and equal unshared ones, and the oracle's program for it. */
  private static final class Maker {
    final StringJoiner program = new StringJoiner(",");
    private final List<Noun> made = new ArrayList<>();
    private final Random random;

    Maker(Random random) {
      this.random = random;
    }

    Noun make(int depth) {
      if (!made.isEmpty() && random.nextInt(6) == 0) {
        int index = random.nextInt(made.size());
        program.add("@" + index);
        return made.get(index);
      }
      if (depth > 0 && random.nextInt(6) > 0) {
        made.add(Cell.of(make(depth - 1), make(depth - 1)));
        program.add(".");
      } else {
        int bits = BIT_LENGTHS[random.nextInt(BIT_LENGTHS.length)];
        var value =
            random.nextBoolean() ? new BigInteger(bits, random) : BigInteger.ONE.shiftLeft(bits);
        made.add(Atom.of(value));
        program.add(value.toString(16));
      }
      return made.getLast();
    }
  }
}
