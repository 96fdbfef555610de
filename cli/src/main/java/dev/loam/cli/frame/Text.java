package dev.loam.cli.frame;

import java.util.HexFormat;
import java.util.Locale;

/** Writes names and numbers for people, the same way in every locale. */
public final class Text {
  private static final String[] UNITS = {"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};

  private Text() {}

  /**
   * Spells out each character that could break a line, drive a terminal or reorder the text around
   * it, and each half of a broken surrogate pair. Escaping twice changes nothing more.
   */
  public static String escape(String text) {
    if (text.codePoints().noneMatch(Text::isUnsafe)) {
      return text;
    }
    var escaped = new StringBuilder();
    text.codePoints()
        .forEach(c -> escaped.append(isUnsafe(c) ? spell((char) c) : Character.toString(c)));
    return escaped.toString();
  }

  private static boolean isUnsafe(int c) {
    return Character.isISOControl(c)
        || Character.getType(c) == Character.SURROGATE
        || (c >= 0x2028 && c <= 0x202E) // Line and paragraph separators, and direction overrides.
        || (c >= 0x2066 && c <= 0x2069); // Direction isolates.
  }

  private static String spell(char c) {
    return switch (c) {
      case '\n' -> "\\n";
      case '\r' -> "\\r";
      case '\t' -> "\\t";
      default -> "\\u" + HexFormat.of().toHexDigits(c);
    };
  }

  /** Writes a size, as in "512 B" or "1.5 MiB". */
  public static String bytes(long bytes) {
    if (bytes < 1024) {
      return bytes + " B";
    }
    double size = bytes / 1024.0;
    int unit = 0;
    for (; size >= 1023.95; unit++) {
      size /= 1024;
    }
    return String.format(Locale.ROOT, "%.1f %s", size, UNITS[unit]);
  }

  /** Writes a number, as in "1,024". */
  public static String number(long number) {
    return String.format(Locale.ROOT, "%,d", number);
  }

  /** Writes a number with a regular noun, as in "1 event" or "1,024 events". */
  public static String count(long count, String noun) {
    return number(count) + " " + noun + (count == 1 ? "" : "s");
  }
}
