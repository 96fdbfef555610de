package dev.loam.project;

import dev.loam.cli.Loam;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/** Lists what a command accepts and what it requires, one fact to a line. */
final class CommandList {
  private static final String REQUIRES = " requires ";

  private final List<String> lines = new ArrayList<>();

  private CommandList() {}

  /** Prints the list of whichever Loam is on the class path. */
  public static void main(String[] args) {
    of(Loam.class).forEach(System.out::println);
  }

  static List<String> of(Class<?> command) {
    var list = new CommandList();
    CommandSpec root = CommandSpec.forAnnotatedObject(command);
    list.add(root.name(), root);
    return list.lines;
  }

  /** Returns what is no longer accepted, and what an old command has come to require. */
  static List<String> breaks(List<String> before, List<String> after) {
    var breaks = new ArrayList<String>();
    for (String line : before) {
      if (!line.contains(REQUIRES) && !after.contains(line)) {
        breaks.add("gone: " + line);
      }
    }
    for (String line : after) {
      int at = line.indexOf(REQUIRES);
      if (at >= 0 && before.contains(line.substring(0, at)) && !before.contains(line)) {
        breaks.add("new: " + line);
      }
    }
    return breaks;
  }

  private void add(String name, CommandSpec command) {
    lines.add(name);
    for (OptionSpec option : command.options()) {
      for (String flag : option.names()) {
        add(name, flag, option);
      }
    }
    for (PositionalParamSpec parameter : command.positionalParameters()) {
      add(name, "argument " + parameter.index().min(), parameter);
    }
    command.subcommands().forEach((word, sub) -> add(name + " " + word, sub.getCommandSpec()));
  }

  private void add(String command, String name, ArgSpec argument) {
    String subject = command + " " + name;
    lines.add(subject + (argument.arity().max() == 0 ? " alone" : " with a value"));
    if (argument.isMultiValue()) {
      lines.add(subject + " repeated");
    }
    if (argument.completionCandidates() != null) {
      for (String value : argument.completionCandidates()) {
        lines.add(subject + " " + value.toLowerCase(Locale.ROOT));
      }
    }
    if (argument.required()) {
      lines.add(command + REQUIRES + name);
    }
  }
}
