package dev.loam.cli;

import static java.util.Objects.requireNonNullElse;

import dev.loam.cli.admin.CheckCommand;
import dev.loam.cli.admin.CompactCommand;
import dev.loam.cli.admin.CreateCommand;
import dev.loam.cli.admin.DeviceCommand;
import dev.loam.cli.archive.ExportCommand;
import dev.loam.cli.archive.ImportCommand;
import dev.loam.cli.archive.SalvageCommand;
import dev.loam.cli.data.CollectionCommand;
import dev.loam.cli.data.HeapCommand;
import dev.loam.cli.demo.DemoCommand;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.Failures;
import dev.loam.cli.frame.Terminal;
import dev.loam.cli.inspect.InfoCommand;
import dev.loam.cli.inspect.ReportCommand;
import dev.loam.cli.kafka.KafkaCommand;
import dev.loam.cli.log.LogCommand;
import dev.loam.cli.noun.NounCommand;
import dev.loam.cli.snapshot.SnapshotCommand;
import dev.loam.cli.vere.VereCommand;
import dev.loam.cli.wasm.JsCommand;
import dev.loam.cli.wasm.WasmCommand;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.function.Supplier;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The root of the command tree, and the program's entry point. */
@Command(
    name = "loam",
    description = "Inspects, checks and looks after Loam stores.",
    synopsisSubcommandLabel = "COMMAND",
    footer = {"  loam demo", "  loam info app.loam", "  loam help snapshot create"},
    subcommands = {
      // One command a line, in the order in which help lists them.
      DemoCommand.class,
      CreateCommand.class,
      CollectionCommand.class,
      HeapCommand.class,
      LogCommand.class,
      SnapshotCommand.class,
      ExportCommand.class,
      ImportCommand.class,
      InfoCommand.class,
      ReportCommand.class,
      CheckCommand.class,
      SalvageCommand.class,
      CompactCommand.class,
      DeviceCommand.class,
      KafkaCommand.class,
      JsCommand.class,
      WasmCommand.class,
      NounCommand.class,
      VereCommand.class,
      Completion.class,
      Help.class,
    })
public final class Loam implements Supplier<Terminal> {
  private final Terminal terminal;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      order = 1001,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      order = 1002,
      description = "Show Loam's version.")
  boolean version;

  @Option(
      names = "--verbose",
      scope = ScopeType.INHERIT,
      order = 1000,
      description = "Show diagnostic messages and stack traces.")
  boolean verbose;

  private Loam(Terminal terminal) {
    this.terminal = terminal;
  }

  /** Runs one command on the process's own streams, and exits with its code. */
  public static void main(String[] arguments) {
    System.exit(run(Terminal.system(), arguments));
  }

  /** Runs one command and returns its exit code. Every failure is reported, and none is thrown. */
  public static int run(Terminal terminal, String... arguments) {
    var loam = new Loam(terminal);
    try {
      try {
        loam.execute(arguments);
      } finally {
        terminal.flush();
      }
      return ExitCode.OK.number();
    } catch (Throwable failure) { // The JVM's own code for one, 1, would say "damaged".
      return Failures.report(failure, terminal, loam.verbose).number();
    }
  }

  /** Returns the whole tree of commands, bound to a terminal. */
  static CommandLine commands(Terminal terminal) {
    return new Loam(terminal).commands();
  }

  private CommandLine commands() {
    var commands = new CommandLine(this);
    String release = requireNonNullElse(Loam.class.getPackage().getImplementationVersion(), "dev");
    commands.getCommandSpec().version("loam " + release);
    Help.layOut(commands);
    return commands
        .setExpandAtFiles(false) // A name may start with "@".
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setColorScheme(CommandLine.Help.defaultColorScheme(Ansi.OFF));
  }

  private void execute(String[] arguments) {
    var usage = new StringWriter();
    CommandLine commands = commands().setOut(new PrintWriter(usage));
    var parsed = commands.parseArgs(arguments);
    Logging.showOn(terminal, verbose);
    new CommandLine.RunLast().execute(parsed);
    terminal.print(usage.toString());
  }

  /** Returns the terminal that the subcommands use. */
  @Override
  public Terminal get() {
    return terminal;
  }
}
