package dev.loam.cli.admin;

import dev.loam.cli.frame.BlockDevices;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Option;

/** The {@code --format} option, without which no command overwrites a block device. */
final class FormatOption {
  @Option(names = "--format", description = "Format a block device, destroying what it holds.")
  boolean isOn;

  /** Returns whether to format {@code path}, and refuses an option that does not suit it. */
  boolean appliesTo(Path path) throws IOException {
    if (isOn != BlockDevices.includes(path)) {
      throw new CommandException(
          ExitCode.USAGE,
          isOn
              ? path + " is not a block device, and --format is only for those."
              : path + " is a block device. Give --format to destroy what it holds and use it.");
    }
    return isOn;
  }
}
