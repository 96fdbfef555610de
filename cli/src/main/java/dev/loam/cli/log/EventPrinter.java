package dev.loam.cli.log;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.cli.frame.Terminal;
import dev.loam.eventlog.RawEventHandler;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;

/** Writes events to standard output, in the form that {@link EventReader} reads. */
final class EventPrinter implements RawEventHandler {
  private final Terminal terminal;
  private final DataOutputStream out;
  private final boolean lengthPrefixed;
  private final byte[] buffer = new byte[1 << 16];
  private boolean warned;

  EventPrinter(Terminal terminal, Framing framing) {
    this.terminal = terminal;
    out = new DataOutputStream(terminal.out());
    lengthPrefixed = framing.lengthPrefixed;
  }

  @Override
  public void onEvent(long number, MemorySegment memory, long offset, int sizeBytes) {
    try {
      if (lengthPrefixed) {
        out.writeInt(sizeBytes);
      }
      for (int done = 0; done < sizeBytes; done += buffer.length) {
        int chunkBytes = Math.min(buffer.length, sizeBytes - done);
        MemorySegment.copy(memory, JAVA_BYTE, offset + done, buffer, 0, chunkBytes);
        warnOfNewline(number, chunkBytes);
        out.write(buffer, 0, chunkBytes);
      }
      if (!lengthPrefixed) {
        out.write('\n');
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void warnOfNewline(long number, int chunkBytes) {
    for (int i = 0; i < chunkBytes && !lengthPrefixed && !warned; i++) {
      if (buffer[i] == '\n') {
        warned = true;
        terminal.note(
            "loam: event %d holds a newline, so it reads as several. --length-prefixed keeps it whole."
                .formatted(number));
      }
    }
  }
}
