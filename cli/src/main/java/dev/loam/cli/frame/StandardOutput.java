package dev.loam.cli.frame;

import java.io.BufferedOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;

/** Standard output, which unlike {@link System#out} ends the command when a write fails. */
final class StandardOutput extends OutputStream {
  private final OutputStream buffered;
  private final boolean isPipe;

  StandardOutput(OutputStream target) {
    buffered = new BufferedOutputStream(target, Terminal.BUFFER_BYTES);
    isPipe = target instanceof FileOutputStream && Descriptors.isPipe(1);
  }

  @Override
  public void write(int value) {
    try {
      buffered.write(value);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    try {
      buffered.write(bytes, offset, length);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public void flush() {
    try {
      buffered.flush();
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public void close() {
    flush();
  }

  private CommandException failure(IOException cause) {
    // Java gives no error number, and the text depends on the locale.
    boolean isClosedPipe = isPipe || "Broken pipe".equals(cause.getMessage());
    return new CommandException(
        isClosedPipe ? ExitCode.CLOSED_PIPE : ExitCode.FAILED,
        "Cannot write to standard output: " + cause.getMessage());
  }
}
