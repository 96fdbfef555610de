package dev.loam.cli.frame;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/**
 * A command's three streams, and the files that stand in for them. Results go to standard output,
 * and everything said about the work goes to standard error. Text is UTF-8 in every locale.
 */
public final class Terminal {
  static final int BUFFER_BYTES = 1 << 16;

  private final InputStream in;
  private final StandardOutput out;
  private final PrintStream err;
  private final boolean outIsScreen;
  private final boolean errIsScreen;
  private boolean showsStatus;

  /** Makes a terminal of any streams, and is told which of them a person is watching. */
  public Terminal(
      InputStream in,
      OutputStream out,
      OutputStream err,
      boolean outIsScreen,
      boolean errIsScreen) {
    this.in = in;
    this.out = new StandardOutput(out);
    this.err = new PrintStream(err, true, UTF_8);
    this.outIsScreen = outIsScreen;
    this.errIsScreen = errIsScreen;
  }

  /** Returns the process's own streams. */
  public static Terminal system() {
    return new Terminal(
        System.in,
        new FileOutputStream(FileDescriptor.out),
        new FileOutputStream(FileDescriptor.err),
        Descriptors.isScreen(1),
        Descriptors.isScreen(2) && !"dumb".equals(System.getenv("TERM")));
  }

  /** Returns whether {@code path} is "-", which stands for standard input or output. */
  public static boolean isStandard(Path path) {
    return path.toString().equals("-");
  }

  /** Opens a file or a pipe, or standard input for "-". The stream is buffered. */
  public InputStream open(Path path) throws IOException {
    if (isStandard(path)) {
      return new FilterInputStream(in) {
        @Override
        public void close() {}
      };
    }
    try {
      // Unlike Files.newInputStream, this never seeks, so it serves pipes too.
      return new BufferedInputStream(new FileInputStream(path.toFile()), BUFFER_BYTES);
    } catch (FileNotFoundException e) {
      if (Files.isDirectory(path)) {
        throw new CommandException(path + ": it is a folder; name a file.");
      }
      throw Files.notExists(path) ? new NoSuchFileException(path.toString()) : e;
    }
  }

  /** Starts a file that appears only when it is finished, or standard output for "-". */
  public OutputFile create(Path path) throws IOException {
    return isStandard(path) ? OutputFile.over(out) : OutputFile.at(path);
  }

  /**
   * Returns standard output, for bytes. It is buffered, and closing only flushes it. A failed write
   * throws {@link CommandException}, so it passes through callbacks.
   */
  public OutputStream out() {
    return out;
  }

  /** Returns standard error, for bytes that a guest program has written. */
  public OutputStream err() {
    return err;
  }

  /** Returns whether a person is watching standard output. */
  public boolean outIsScreen() {
    return outIsScreen;
  }

  /** Returns whether a person is watching standard output, and typing standard input. */
  public boolean isInteractive() {
    return outIsScreen && Descriptors.isScreen(0);
  }

  /** Writes text to standard output as it is. */
  public void print(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    out.write(bytes, 0, bytes.length);
  }

  /** Writes one line to standard output, {@linkplain Text#escape escaped}. */
  public void println(String line) {
    print(Text.escape(line) + "\n");
  }

  /** Sends on what standard output holds. The end of a command does so too. */
  public void flush() {
    out.flush();
  }

  /** Writes one line to standard error, {@linkplain Text#escape escaped}. */
  public synchronized void note(String line) {
    status("");
    err.print(Text.escape(line) + "\n");
  }

  /** Starts a progress bar, which shows only on a screen. Close it before printing results. */
  public ProgressBar progress(String label) {
    return new ProgressBar(label, this::status, System::nanoTime);
  }

  /** Replaces the screen's last line, which an empty text clears. */
  private synchronized void status(String text) {
    if (errIsScreen && (showsStatus || !text.isEmpty())) {
      // With wrapping off, a narrow window cuts the line and does not scroll.
      err.print("\r\033[K" + (text.isEmpty() ? "" : "\033[?7l" + Text.escape(text) + "\033[?7h"));
      showsStatus = !text.isEmpty();
    }
  }
}
