package dev.loam.project;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.cli.Loam;
import dev.loam.testing.Release;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Every exported class and method, and every command and flag, of each release still exists. */
@Tag("ci")
class ReleasedApiTest {
  @ParameterizedTest
  @MethodSource("dev.loam.testing.Release#all")
  void theExportedApiOnlyGrows(Release release, @TempDir Path scratch) throws IOException {
    assertThat(ApiComparison.breaks(release.modules(), Modules.libraries(), scratch)).isEmpty();
  }

  @ParameterizedTest
  @MethodSource("dev.loam.testing.Release#all")
  void theCommandsAndFlagsOnlyGrow(Release release) throws IOException {
    List<String> released =
        release
            .jvm(CommandList.class)
            .quick()
            .command(CommandList.class)
            .withErrorsApart()
            .run()
            .assertSuccess()
            .lines()
            .toList();
    assertThat(released).contains("loam snapshot create", "loam check --json alone");
    assertThat(CommandList.breaks(released, CommandList.of(Loam.class))).isEmpty();
  }

  @Test
  void theComparisonOfCommandsCanFail() {
    assertThat(CommandList.breaks(CommandList.of(Before.class), CommandList.of(After.class)))
        .containsExactly(
            "gone: till -q alone",
            "gone: till --count alone",
            "gone: till open",
            "new: till requires --name");
  }

  @Command(name = "open")
  static final class Open {}

  @Command(name = "till", subcommands = Open.class)
  static final class Before {
    @Option(names = {"-q", "--quiet"})
    boolean quiet;

    @Option(names = "--count")
    boolean count;
  }

  @Command(name = "till")
  static final class After {
    @Option(names = "--quiet")
    boolean quiet;

    @Option(names = "--count")
    int count;

    @Option(names = "--name", required = true)
    String name;
  }
}
