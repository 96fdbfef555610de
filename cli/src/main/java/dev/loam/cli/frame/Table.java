package dev.loam.cli.frame;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Rows in aligned columns, with every cell {@linkplain Text#escape escaped}. */
public final class Table {
  private final List<String> headings;
  private final List<List<String>> rows = new ArrayList<>();

  /** Starts a table. A heading that starts with "&gt;" aligns its column to the right. */
  public Table(String... headings) {
    this.headings = List.of(headings);
    row(Arrays.stream(headings).map(heading -> heading.replaceFirst("^>", "")).toArray());
  }

  /** Adds a row, with one cell for each heading. */
  public void row(Object... cells) {
    rows.add(Arrays.stream(cells).map(cell -> Text.escape(cell.toString())).toList());
  }

  /** Prints the headings and the rows on standard output. */
  public void print(Terminal terminal) {
    int[] widths = IntStream.range(0, headings.size()).map(this::widthOfColumn).toArray();
    for (List<String> row : rows) {
      var line = new StringBuilder();
      for (int column = 0; column < widths.length; column++) {
        String cell = row.get(column);
        String padding = " ".repeat(widths[column] - widthOf(cell));
        line.append(headings.get(column).startsWith(">") ? padding + cell : cell + padding);
        line.append("  ");
      }
      terminal.println(line.toString().stripTrailing());
    }
  }

  private int widthOfColumn(int column) {
    return rows.stream().mapToInt(row -> widthOf(row.get(column))).max().orElse(0);
  }

  private static int widthOf(String cell) {
    return cell.codePoints().map(Table::widthOf).sum();
  }

  /** Returns how many of a terminal's cells a character takes. */
  private static int widthOf(int c) {
    if (Character.getType(c) == Character.NON_SPACING_MARK) {
      return 0;
    }
    boolean isWide =
        Character.isIdeographic(c)
            || Character.isEmojiPresentation(c)
            || (c >= 0x3000 && c <= 0x30FF) // CJK punctuation and kana.
            || (c >= 0xAC00 && c <= 0xD7A3) // Hangul.
            || (c >= 0xFF01 && c <= 0xFF60); // Full-width forms.
    return isWide ? 2 : 1;
  }
}
