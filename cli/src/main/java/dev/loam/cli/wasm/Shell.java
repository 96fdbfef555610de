package dev.loam.cli.wasm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.Terminal;
import dev.loam.wasm.TrapException;
import dev.loam.wasm.js.JavaScript;
import dev.loam.wasm.js.JavaScript.Result;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Runs JavaScript for a person or a pipe. Its methods return how many failures a script should hear
 * of.
 */
final class Shell {
  private final JavaScript js;
  private final Terminal terminal;
  private final boolean isInteractive;
  private int failureCount;

  Shell(JavaScript js, Terminal terminal) {
    this.js = js;
    this.terminal = terminal;
    this.isInteractive = terminal.isInteractive();
  }

  int runScript(String script) {
    Result result = js.eval(script);
    if (result.threw()) {
      show(result);
    }
    return failureCount;
  }

  /** Runs each line as it comes, together with the next ones if it is not finished. */
  int readLines(@Nullable Charset encoding) throws IOException {
    Charset charset = requireNonNullElse(encoding, UTF_8);
    var input =
        new BufferedReader(
            new InputStreamReader(terminal.open(Path.of("-")), charset.newDecoder()));
    var interrupts = isInteractive ? Interrupts.ofKeyboard() : new Interrupts();
    String source = "";
    try {
      for (String line; (line = ask(input, source.isEmpty() ? "> " : "... ")) != null; ) {
        source += line + "\n";
        if (source.isBlank() || run(source, interrupts)) {
          source = "";
        }
      }
    } catch (CharacterCodingException e) {
      throw new CommandException(
          "Standard input is not valid %s. Name its encoding with --encoding.".formatted(charset));
    }
    if (!source.isEmpty()) {
      show(js.eval(source));
    }
    return isInteractive ? 0 : failureCount;
  }

  private @Nullable String ask(BufferedReader input, String prompt) throws IOException {
    if (isInteractive) {
      terminal.print(prompt);
    }
    terminal.flush();
    String line = input.readLine();
    if (line == null && isInteractive) {
      terminal.print("\n");
    }
    return line;
  }

  /** Returns false, having run nothing, if the source needs more lines. */
  private boolean run(String source, Interrupts interrupts) {
    try {
      Result result = interrupts.during(() -> js.eval(source));
      if (result.threw() && result.text().startsWith("SyntaxError") && js.isUnfinished(source)) {
        return false;
      }
      show(result);
    } catch (TrapException e) {
      failureCount++;
      terminal.note(requireNonNullElse(e.getMessage(), e.toString()));
    }
    return true;
  }

  private void show(Result result) {
    if (result.threw()) {
      failureCount++;
      ("Uncaught " + result.text()).lines().forEach(terminal::note);
    } else if (!result.text().equals("undefined")) {
      result.text().lines().forEach(terminal::println);
    }
  }
}
