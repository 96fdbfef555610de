package dev.loam.cli.frame;

import static java.util.Objects.requireNonNullElse;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreLockedException;
import dev.loam.wasm.TrapException;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Turns whatever a command throws into a message and an exit code. */
public final class Failures {
  private Failures() {}

  /** Tells the user of a failure. Only a bug, or {@code verbose}, shows a stack trace. */
  public static ExitCode report(Throwable thrown, Terminal terminal, boolean verbose) {
    Throwable failure = unwrap(thrown);
    ExitCode code = codeOf(failure);
    if (code == ExitCode.CLOSED_PIPE) {
      return code;
    }
    terminal.note("loam: " + (code == ExitCode.BUG ? "This is a bug in Loam." : wordsOf(failure)));
    if (failure instanceof ParameterException mistake) {
      advise(mistake, terminal);
    } else if (verbose || code == ExitCode.BUG) {
      var trace = new StringWriter();
      failure.printStackTrace(new PrintWriter(trace));
      trace.toString().replace("\t", "    ").lines().forEach(terminal::note);
    }
    return code;
  }

  private static Throwable unwrap(Throwable failure) {
    boolean isWrapper =
        failure instanceof CommandLine.ExecutionException
            || failure instanceof UncheckedIOException
            || failure instanceof ExecutionException
            || failure instanceof CompletionException;
    Throwable cause = failure.getCause();
    return isWrapper && cause != null ? unwrap(cause) : failure;
  }

  private static ExitCode codeOf(Throwable failure) {
    return switch (failure) {
      case CommandException stated -> stated.code();
      case ParameterException _ -> ExitCode.USAGE;
      case StoreCorruptException _ -> ExitCode.DAMAGED;
      case StoreLockedException _ -> ExitCode.LOCKED;
      case StoreFullException _ -> ExitCode.FULL;
      case StoreException _,
          TrapException _,
          IOException _,
          IllegalArgumentException _,
          NoSuchElementException _,
          InterruptedException _,
          OutOfMemoryError _ ->
          ExitCode.FAILED;
      default -> ExitCode.BUG;
    };
  }

  private static String wordsOf(Throwable failure) {
    return switch (failure) {
      case NoSuchFileException e -> e.getFile() + ": there is no such file or folder.";
      case AccessDeniedException e -> e.getFile() + ": permission is denied.";
      case FileAlreadyExistsException e -> e.getFile() + ": it exists already.";
      case NotDirectoryException e -> e.getFile() + ": it is not a folder.";
      case InterruptedException _ -> "Interrupted.";
      case OutOfMemoryError _ -> "Out of memory. Give Java more, as in LOAM_JAVA_OPTS=-Xmx8g.";
      default -> requireNonNullElse(failure.getMessage(), failure.toString());
    };
  }

  private static void advise(ParameterException mistake, Terminal terminal) {
    CommandLine command = mistake.getCommandLine();
    if (mistake instanceof UnmatchedArgumentException unmatched) {
      List<String> guesses = unmatched.getSuggestions();
      if (!guesses.isEmpty()) {
        terminal.note("Did you mean '%s'?".formatted(guesses.getFirst()));
      }
    }
    command.getHelp().fullSynopsis().lines().forEach(terminal::note);
    if (!command.getSubcommands().isEmpty()) {
      terminal.note("Commands: " + String.join(", ", command.getSubcommands().keySet()));
    }
    terminal.note("See '%s --help'.".formatted(command.getCommandSpec().qualifiedName()));
  }
}
