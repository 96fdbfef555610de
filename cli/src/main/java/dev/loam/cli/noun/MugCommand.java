package dev.loam.cli.noun;

import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code loam noun mug}. */
@Command(
    name = "mug",
    description = "Print a noun's mug, Urbit's 31-bit hash, as 0x and eight hex digits.",
    footer = {"  loam noun mug ship.loam pill", "  loam noun mug --axis 6 ship.loam rock"})
final class MugCommand extends LoamCommand {
  private record Outcome(String root, String mug) {}

  @Mixin RootChoice choice;
  @Mixin AxisOption axis;
  @Mixin JsonOption json;

  @Override
  protected void run() throws IOException {
    String mug = choice.read(axis.value, RootChoice::hex);
    json.print(terminal(), new Outcome(choice.root, mug), () -> terminal().println(mug));
  }
}
