package dev.loam.nouns;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Urbit's public vectors and samples, read from ../shared/urbit. */
class VectorsTest {
  private static final HexFormat HEX = HexFormat.of();
  private static final String A = "'abcdefjhijklmnopqrstuvwxyz'";

  @Test
  void jamsAndCuesEveryVector() throws IOException {
    List<MatchResult> rows = rowsOf("## jam", "## mug");
    assertThat(rows).hasSizeGreaterThanOrEqualTo(24);
    for (MatchResult row : rows) {
      String hex = row.group(2).replace("`", "").replace(", 32 zero bytes, ", "00".repeat(32));
      assertJam(noun(row.group(1)), hex);
    }
  }

  @Test
  void mugsEveryVector() throws IOException {
    List<MatchResult> rows = rowsOf("## mug", "## Vere");
    assertThat(rows).hasSizeGreaterThanOrEqualTo(23);
    for (MatchResult row : rows) {
      assertThat("`0x%08x`".formatted(noun(row.group(1)).mug()))
          .as(row.group(1))
          .isEqualTo(row.group(2));
    }
  }

  @Test
  void repeatsAnAtomOnlyIfItIsNoLongerThanItsPosition() {
    assertJam(Noun.parse("[2 2]"), "2191");
    assertJam(Noun.parse("[4 4]"), "614e02");
  }

  @Test
  void jamsAPortableSnapshot() {
    assertJam(Noun.parse("[%arvo 42 %hashboard 0]"), "013f4cceee1d540de08116368726f616264716");
  }

  @Test
  void hashesAsMurmur3Does() {
    byte[] hello = "Hello, world!".getBytes(US_ASCII);
    assertThat(Mug.murmur3(hello, 1234)).isEqualTo(0xfaf6cdb3);
    assertThat(Mug.murmur3(hello, 4321)).isEqualTo(0xbf505788);
    assertThat(Mug.murmur3(new byte[0], 1234)).isEqualTo(0x0f2cc00b);
    assertThat(Mug.murmur3(HEX.parseHex("ff".repeat(16)), 0xcafebabe)).isEqualTo(0x566f7173);
    assertThat(Atom.of(17).mug()).isEqualTo(0x003c7f5d);
  }

  @Test
  void readsEverySampleAsItsManifestSays() throws IOException {
    List<String[]> samples =
        Files.readAllLines(Prerequisites.urbitFile("samples/MANIFEST.tsv")).stream()
            .map(line -> line.split("\t", -1))
            .filter(fields -> fields[0].endsWith(".jam"))
            .toList();
    assertThat(samples).hasSizeGreaterThanOrEqualTo(3);
    for (String[] sample : samples) {
      byte[] file = Files.readAllBytes(Prerequisites.urbitFile("samples/" + sample[0]));
      Noun noun = Jam.cue(file);
      assertThat("%08x".formatted(noun.mug())).isEqualTo(sample[7]);
      assertThat(measure(noun)).as(sample[0]).isEqualTo(Arrays.asList(sample).subList(8, 12));
      assertThat(Jam.jam(noun))
          .isEqualTo(sample[12].equals("identical") ? file : Atom.of(file).toBytes());
    }
  }

  /** Returns the distinct cells, the distinct atoms, the depth and the largest atom's bytes. */
  private static List<String> measure(Noun noun) {
    var parts = new DistinctParts(noun);
    var depths = new int[parts.count()];
    int cells = 0;
    int largest = 0;
    for (int part = 0; part < parts.count(); part++) {
      if (parts.isCell(part)) {
        cells++;
        depths[part] = 1 + Math.max(depths[parts.head(part)], depths[parts.tail(part)]);
      } else {
        largest = Math.max(largest, parts.atom(part).toBytes().length);
      }
    }
    return List.of(cells, parts.count() - cells, depths[parts.whole()], largest).stream()
        .map(String::valueOf)
        .toList();
  }

  private static void assertJam(Noun noun, String hex) {
    assertThat(HEX.formatHex(Jam.jam(noun))).as("jam of %s", noun).isEqualTo(hex);
    assertThat(Jam.cue(HEX.parseHex(hex))).isEqualTo(noun);
  }

  /** Returns the rows of the tables of nouns between two headings. */
  private static List<MatchResult> rowsOf(String heading, String next) throws IOException {
    String text = Files.readString(Prerequisites.urbitFile("formats.md"));
    int start = text.indexOf("| Noun |", text.indexOf(heading));
    return Pattern.compile("(?m)^\\| `([^`]+)` \\| ([^|]+) \\|")
        .matcher(text.substring(start, text.indexOf(next)))
        .results()
        .toList();
  }

  private static Noun noun(String text) {
    BigInteger a = ((Atom) Noun.parse(A)).toBigInteger();
    Map<String, Object> written =
        Map.of(
            "[A 2 3 A]", "[%s 2 3 %s]".formatted(A, A),
            "28 bytes of 'x'", "'" + "x".repeat(28) + "'",
            "2^256", power(256),
            "[0 2^32]", "[0 %s]".formatted(power(32)),
            "[2^128-1 1]", "[%s 1]".formatted(power(128).subtract(BigInteger.ONE)),
            "(A xor 2^212) * 256", a.flipBit(212).shiftLeft(8),
            "2^96", power(96),
            "2^96 + 2^32", power(96).setBit(32),
            "2^96 + 2^32 + 1", power(96).setBit(32).setBit(0),
            "0xffff * 2^96", BigInteger.valueOf(0xffff).shiftLeft(96));
    return Noun.parse(written.getOrDefault(text, text).toString());
  }

  private static BigInteger power(int exponent) {
    return BigInteger.ONE.shiftLeft(exponent);
  }
}
