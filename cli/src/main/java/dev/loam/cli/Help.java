package dev.loam.cli;

import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.LoamCommand;
import java.util.LinkedHashMap;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "help",
    description = "Show the help of a command.",
    footer = {"  loam help check", "  loam help device drain"})
final class Help extends LoamCommand {
  @Parameters(paramLabel = "COMMAND", description = "The words that name the command.")
  List<String> words = List.of();

  /** Gives every command's help the same shape. A command's footer holds its examples. */
  static void layOut(CommandLine root) {
    var exitCodes = new LinkedHashMap<String, String>();
    for (ExitCode code : ExitCode.values()) {
      exitCodes.put(Integer.toString(code.number()), code.meaning());
    }
    root.getCommandSpec().usageMessage().exitCodeListHeading("%nExit codes:%n");
    root.getCommandSpec().usageMessage().exitCodeList(exitCodes);
    addHeadings(root);
  }

  private static void addHeadings(CommandLine command) {
    var usage = command.getCommandSpec().usageMessage();
    usage.width(100).sortOptions(false).synopsisSubcommandLabel("COMMAND");
    usage.descriptionHeading("%n").parameterListHeading("%n").optionListHeading("%nOptions:%n");
    usage.commandListHeading("%nCommands:%n");
    if (usage.footer().length > 0) {
      usage.footerHeading("%nExamples:%n");
    }
    command.getSubcommands().values().forEach(Help::addHeadings);
  }

  @Override
  protected void run() {
    CommandLine command = spec().root().commandLine();
    for (String word : words) {
      CommandLine next = command.getSubcommands().get(word);
      if (next == null) {
        String parent = command.getCommandSpec().qualifiedName();
        throw new CommandException(
            ExitCode.USAGE,
            "There is no command '%s %s'. See '%s --help'.".formatted(parent, word, parent));
      }
      command = next;
    }
    terminal().print(command.getUsageMessage());
  }
}
