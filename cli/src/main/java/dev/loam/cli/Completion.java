package dev.loam.cli;

import dev.loam.cli.frame.LoamCommand;
import picocli.AutoComplete;
import picocli.CommandLine.Command;

@Command(
    name = "completion",
    description = "Print a script that makes bash or zsh complete loam's commands.",
    footer = {
      "  source <(loam completion)",
      "  loam completion > ~/.local/share/bash-completion/completions/loam"
    })
final class Completion extends LoamCommand {
  @Override
  protected void run() {
    terminal().print(AutoComplete.bash("loam", spec().root().commandLine()));
  }
}
