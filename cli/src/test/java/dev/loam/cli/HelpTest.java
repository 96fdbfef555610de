package dev.loam.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.cli.frame.ExitCode;
import org.junit.jupiter.api.Test;

class HelpTest {
  @Test
  void helpListsCommandsExitCodesAndExamples() {
    assertThat(Cli.run("--help").succeeds().out())
        .contains("Commands:", "completion", "Exit codes:", "141", "Examples:")
        .isEqualTo(Cli.run("help").succeeds().out());
  }

  @Test
  void aMistypedCommandGetsASuggestion() {
    Cli.run("completoin").fails(ExitCode.USAGE, "Did you mean 'completion'?");
    Cli.run("help", "nothing").fails(ExitCode.USAGE, "no command 'loam nothing'");
    Cli.run().fails(ExitCode.USAGE, "Commands: ", "loam --help");
  }
}
