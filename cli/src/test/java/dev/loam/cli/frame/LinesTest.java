package dev.loam.cli.frame;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.charset.Charset;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LinesTest {
  private static final String CLEAN = "naïve words\n\nand \uD83C\uDFFF more\n";

  private static String read(Charset stated, byte[]... files) throws IOException {
    var out = new StringWriter();
    var lines = new Lines(out);
    for (byte[] file : files) {
      lines.add(new ByteArrayInputStream(file), "file", stated);
    }
    assertThat(lines.count()).isEqualTo(out.toString().lines().count());
    return out.toString();
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void aMarkedFileReadsLikeACleanOne(Charset charset) throws IOException {
    for (String end : List.of("\n", "\r\n", "\r")) {
      byte[] file = ("\uFEFF" + CLEAN.replace("\n", end)).getBytes(charset);
      assertThat(read(ISO_8859_1, file)).isEqualTo(CLEAN);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void soDoesOneWithNoMarkAndNoLastNewline(Charset charset) throws IOException {
    assertThat(read(null, CLEAN.strip().getBytes(charset))).isEqualTo(CLEAN);
  }

  @Test
  void filesDoNotRunTogether() throws IOException {
    assertThat(read(null, "a".getBytes(UTF_8), new byte[0], "b".getBytes(UTF_8)))
        .isEqualTo("a\nb\n");
  }

  @Test
  void aCodePageMustBeNamed() throws IOException {
    byte[] file = "\r\n\r\ncafé".getBytes(ISO_8859_1);
    assertThatThrownBy(() -> read(null, file)).hasMessageContaining("file: line 3 is not valid");
    assertThat(read(ISO_8859_1, file)).isEqualTo("\n\ncafé\n");
  }

  @Test
  void aVeryLongLineIsCutBetweenWords() throws IOException {
    String line = "sixsix ".repeat(2_500_000);
    List<String> parts = read(null, line.getBytes(UTF_8)).lines().toList();
    assertThat(parts.size()).isEqualTo(2);
    assertThat(parts.getLast().startsWith(" sixsix")).isTrue();
    assertThat(String.join("", parts).equals(line)).isTrue();
  }
}
