package dev.loam.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.Terminal;
import dev.loam.testing.Command;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.StringJoiner;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

class HelpTest {
  /** A call of loam in a line of shell, up to a pipe, a redirection or a comment. */
  private static final Pattern CALL = Pattern.compile("(?:^|[ (])loam ([^|<>)#&;]+)");

  private static final Pattern WORD = Pattern.compile("'[^']*'|\"[^\"]*\"|\\S+");

  private final CommandLine root = Loam.commands(Terminal.system());

  @Test
  void helpListsCommandsExitCodesAndExamples() {
    assertThat(Cli.run("--help").succeeds().out())
        .contains("Commands:", "completion", "Exit codes:", "141", "Examples:")
        .isEqualTo(Cli.run("help").succeeds().out());
    assertThat(Cli.run("help", "device", "add").succeeds().out())
        .startsWith("Usage: loam device add")
        .isEqualTo(Cli.run("device", "add", "-h").succeeds().out());
  }

  @Test
  void aMistakeGetsAdviceAndNoStackTrace() {
    Cli.run("completoin").fails(ExitCode.USAGE, "Did you mean 'completion'?");
    Cli.run("help", "nothing").fails(ExitCode.USAGE, "no command 'loam nothing'");
    Cli.run().fails(ExitCode.USAGE, "Commands: ", "loam --help");
    Cli.run("device").fails(ExitCode.USAGE, "list, add, drain, remove", "loam device --help");
    Cli.run("check").fails(ExitCode.USAGE, "STORE", "Usage: loam check");
    Cli.run("check", "--jsno", "a").fails(ExitCode.USAGE, "Did you mean '--json'?");
  }

  @Test
  void everyCommandHasAnExampleAndEveryExampleParses() {
    for (CommandSpec command : leaves(root).toList()) {
      String name = command.qualifiedName();
      assertThat(command.usageMessage().footer()).as(name).anyMatch(line -> line.contains(name));
      assertThat(command.args()).as(name).allMatch(argument -> argument.description().length > 0);
      for (String line : command.usageMessage().footer()) {
        CALL.matcher(line).results().forEach(call -> root.parseArgs(words(call.group(1))));
      }
    }
  }

  @Test
  void theManualListsEveryCommandAndExitCode() throws IOException {
    Path page = Path.of("../docs/commands.md");
    String commands = leaves(root).map(HelpTest::row).collect(joining());
    String codes =
        Stream.of(ExitCode.values())
            .map(code -> "| %s | %s |\n".formatted(code.number(), code.meaning()))
            .collect(joining());
    String current = withRows(withRows(Files.readString(page), "Command", commands), "Code", codes);
    if (Boolean.getBoolean("updateDocs")) {
      Files.writeString(page, current);
    }
    assertThat(page)
        .as("To update it: bin/mvn -pl cli -am test -Dtest=HelpTest -DupdateDocs")
        .content(StandardCharsets.UTF_8)
        .isEqualTo(current);
  }

  private static String row(CommandSpec command) {
    var call = new StringJoiner(" ").add(command.qualifiedName());
    for (PositionalParamSpec operand : command.positionalParameters()) {
      String label = operand.paramLabel() + (operand.isMultiValue() ? "..." : "");
      call.add(operand.arity().min() == 0 ? "[" + label + "]" : label);
    }
    String options =
        command.options().stream()
            .filter(option -> !option.inherited() && !option.hidden())
            .map(option -> "`" + option.longestName() + "`")
            .collect(joining(" "));
    return "| `%s` | %s | %s |\n".formatted(call, command.usageMessage().description()[0], options);
  }

  /** Replaces the rows of the Markdown table whose first column has this heading. */
  private static String withRows(String markdown, String heading, String rows) {
    Matcher table =
        Pattern.compile("(?m)^(\\| " + heading + " \\|.*\n.*\n)(?:\\|.*\n)*").matcher(markdown);
    assertThat(table.find()).as("a table of %s", heading).isTrue();
    return table.replaceFirst("$1" + Matcher.quoteReplacement(rows));
  }

  @Test
  void bashCompletesCommandsAndOptions(@TempDir Path folder) throws Exception {
    Path script = Files.write(folder.resolve("loam"), Cli.run("completion").succeeds().outBytes());
    assertThat(complete(script, "loam device dr")).isEqualTo("drain");
    assertThat(complete(script, "loam check --j")).isEqualTo("--json");
  }

  private static String complete(Path script, String line) throws IOException {
    String pressTab =
        """
        source "$1"
        COMP_LINE=$2 COMP_WORDS=($2)
        COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _complete_loam
        echo "${COMPREPLY[@]}"
        """;
    return Command.of("bash", "-c", pressTab, "-", script, line)
        .withErrorsApart()
        .run()
        .output()
        .strip();
  }

  private static String[] words(String call) {
    return WORD.matcher(call).results().map(MatchResult::group).toArray(String[]::new);
  }

  private static Stream<CommandSpec> leaves(CommandLine command) {
    return command.getSubcommands().isEmpty()
        ? Stream.of(command.getCommandSpec())
        : command.getSubcommands().values().stream().flatMap(HelpTest::leaves);
  }
}
