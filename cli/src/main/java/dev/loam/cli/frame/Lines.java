package dev.loam.cli.frame;

import static dev.loam.arena.support.Encodings.BYTE_ORDER_MARK;
import static dev.loam.arena.support.Encodings.SAMPLE_BYTES;
import static java.nio.charset.CodingErrorAction.REPLACE;

import dev.loam.arena.support.Encodings;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.io.Writer;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** Turns text files, however they were saved, into one run of lines that each end in a newline. */
public final class Lines {
  /** A longer line is cut at the next gap between words, to bound the memory that one takes. */
  private static final int LONG_LINE_CHARS = 1 << 24;

  /** Stands for bytes that do not decode. No valid text has this half of a pair on its own. */
  private static final char UNDECODABLE = '\uDFFF';

  private final Writer out;
  private final StringBuilder line = new StringBuilder();
  private long count;

  /** Writes the lines to {@code out}. */
  public Lines(Writer out) {
    this.out = out;
  }

  /** Returns how many lines were written. */
  public long count() {
    return count;
  }

  /** Adds a file. A byte-order mark overrules {@code stated}, and the default is UTF-8. */
  public void add(InputStream file, String name, @Nullable Charset stated) throws IOException {
    var bytes = new PushbackInputStream(file, SAMPLE_BYTES);
    byte[] sample = bytes.readNBytes(SAMPLE_BYTES);
    bytes.unread(sample);
    Charset charset = Encodings.guess(sample, stated);
    var decoder = charset.newDecoder().onMalformedInput(REPLACE).onUnmappableCharacter(REPLACE);
    Reader text = new InputStreamReader(bytes, decoder.replaceWith(String.valueOf(UNDECODABLE)));

    char[] buffer = new char[1 << 16];
    char previous = '\n';
    long lineNumber = 1;
    for (int length = text.read(buffer); length >= 0; length = text.read(buffer)) {
      for (int i = 0; i < length; previous = buffer[i++]) {
        char c = buffer[i];
        if (c == UNDECODABLE && !Character.isHighSurrogate(previous)) {
          throw new CommandException(
              "%s: line %d is not valid %s. Name the text's encoding, as in --encoding windows-1252."
                  .formatted(name, lineNumber, charset));
        }
        if (c == '\r' || (c == '\n' && previous != '\r')) {
          endLine();
          lineNumber++;
        } else if (c != '\n' && !(c == BYTE_ORDER_MARK && line.isEmpty())) {
          append(c, name, lineNumber);
        }
      }
    }
    if (!line.isEmpty()) {
      endLine();
    }
  }

  private void append(char c, String name, long lineNumber) throws IOException {
    if (line.length() >= LONG_LINE_CHARS && isGap(c)) {
      endLine();
    } else if (line.length() >= 2 * LONG_LINE_CHARS) {
      throw new CommandException(
          "%s: line %d has a word of over %d characters. Is it text?"
              .formatted(name, lineNumber, LONG_LINE_CHARS));
    }
    line.append(c);
  }

  private static boolean isGap(char c) {
    return (c < 0x80 && !Character.isLetter(c))
        || Character.isSpaceChar(c)
        || Character.getType(c) == Character.OTHER_PUNCTUATION;
  }

  private void endLine() throws IOException {
    out.append(line).append('\n');
    line.setLength(0);
    count++;
  }
}
