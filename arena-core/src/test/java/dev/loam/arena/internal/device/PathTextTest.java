package dev.loam.arena.internal.device;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.net.URI;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PathTextTest {
  private static final Path FOLDER = Path.of("/data");

  @ParameterizedTest
  @ValueSource(strings = {"tmp", "a b/100%41", "日本/é", "e\u0301", "what?#"})
  void textComesBackAsItWas(String text) {
    Path path = PathText.resolve(FOLDER, text);
    assertThat(PathText.of(path)).isEqualTo("/data/" + text);
    assertThat(PathText.of(FOLDER.relativize(path))).isEqualTo(text);
    assertThat(PathText.resolve(Path.of("/elsewhere"), "/data/" + text)).isEqualTo(path);
  }

  @Test
  void aNameThatIsNotUtf8IsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> PathText.of(Path.of(URI.create("file:///caf%E9"))))
        .withMessageContaining("UTF-8");
  }
}
