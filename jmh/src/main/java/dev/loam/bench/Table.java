package dev.loam.bench;

import java.util.ArrayList;
import java.util.List;

/** A Markdown table, named for its marker in {@code docs/performance.md}. */
final class Table {
  private final String name;
  private final List<String> headings;
  private final List<String> rows = new ArrayList<>();

  Table(String name, String... headings) {
    this.name = name;
    this.headings = List.of(headings);
  }

  /** Adds a row, unless nothing in it was measured. */
  void row(boolean isMeasured, String... cells) {
    if (isMeasured) {
      rows.add(line(List.of(cells)));
    }
  }

  boolean isEmpty() {
    return rows.isEmpty();
  }

  /** Replaces what stands between this table's two markers in a page. */
  String spliceInto(String page) {
    int start = page.indexOf(marker());
    int end = page.indexOf("<!-- end -->", start);
    if (start < 0 || end < 0) {
      throw new IllegalArgumentException("The page lacks the markers of the table " + name);
    }
    return page.substring(0, start) + this + page.substring(end);
  }

  @Override
  public String toString() {
    return marker()
        + line(headings)
        + "|---".repeat(headings.size())
        + "|\n"
        + String.join("", rows);
  }

  private String marker() {
    return "<!-- " + name + " -->\n";
  }

  private static String line(List<String> cells) {
    return "| " + String.join(" | ", cells) + " |\n";
  }
}
