package dev.loam.cli;

import dev.loam.cli.frame.Terminal;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;

/** Shows what the library logs through {@link System.Logger} as lines on standard error. */
final class Logging extends Handler {
  private static final Logger LIBRARY = Logger.getLogger("dev.loam");

  private final Terminal terminal;

  private Logging(Terminal terminal) {
    this.terminal = terminal;
    setFormatter(new SimpleFormatter());
  }

  /** Shows warnings, or with {@code verbose} everything. */
  static void showOn(Terminal terminal, boolean verbose) {
    for (Handler earlier : LIBRARY.getHandlers()) {
      LIBRARY.removeHandler(earlier);
    }
    LIBRARY.setUseParentHandlers(false);
    LIBRARY.setLevel(verbose ? Level.ALL : Level.WARNING);
    LIBRARY.addHandler(new Logging(terminal));
  }

  @Override
  public void publish(LogRecord entry) {
    terminal.note("loam: " + getFormatter().formatMessage(entry));
  }

  @Override
  public void flush() {}

  @Override
  public void close() {}
}
