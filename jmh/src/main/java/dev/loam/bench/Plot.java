package dev.loam.bench;

import java.util.List;
import java.util.Locale;

/** Draws the speed-ups as bars on a logarithmic scale, each with a tick at its target. */
final class Plot {
  private static final int WIDTH = 960;
  private static final int LABEL_WIDTH = 450;
  private static final int ROW_HEIGHT = 24;
  private static final int TOP = 56;
  private static final double LEAST = 0.05;
  private static final double MOST = 5000;

  private final StringBuilder svg = new StringBuilder();

  private Plot() {}

  static String of(List<Comparison> all) {
    List<Comparison> rows = all.stream().filter(row -> Double.isFinite(row.speedUp())).toList();
    int bottom = TOP + rows.size() * ROW_HEIGHT;
    var plot = new Plot();
    plot.add(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' font-size='13'>",
        WIDTH, bottom + 12);
    plot.add("<rect width='100%%' height='100%%' fill='white'/>");
    plot.add(
        "<text x='12' y='22' font-weight='bold'>Loam's speed over its rival's. A tick marks each target; orange bars miss theirs.</text>");
    for (String line : List.of("0.1", "1", "10", "100", "1000")) {
      double x = xOf(Double.parseDouble(line));
      plot.add("<path d='M%.1f %d V%d' stroke='#ccc'/>", x, TOP - 4, bottom);
      plot.add(
          "<text x='%.1f' y='%d' text-anchor='middle' fill='#555'>%s×</text>", x, TOP - 10, line);
    }
    for (int i = 0; i < rows.size(); i++) {
      plot.bar(rows.get(i), TOP + i * ROW_HEIGHT);
    }
    return plot.svg + "</svg>\n";
  }

  private void bar(Comparison row, int y) {
    double from = Math.min(xOf(1), xOf(row.speedUp()));
    double to = Math.max(xOf(1), xOf(row.speedUp()));
    String colour = row.misses() ? "#d9822b" : row.hasTarget() ? "#2e7d5b" : "#8a97a3";
    add(
        "<text x='%d' y='%d' text-anchor='end'>%s, beside %s</text>",
        LABEL_WIDTH - 8, y + 16, row.work(), row.rival());
    add(
        "<rect x='%.1f' y='%d' width='%.1f' height='16' fill='%s'/>",
        from, y + 4, Math.max(1, to - from), colour);
    if (row.hasTarget()) {
      add("<path d='M%.1f %d v20' stroke='black' stroke-width='2'/>", xOf(row.target()), y + 2);
      to = Math.max(to, xOf(row.target()));
    }
    add("<text x='%.1f' y='%d'>%s</text>", to + 6, y + 16, Units.ratio(row.speedUp()));
  }

  private static double xOf(double speedUp) {
    double share = Math.log(Math.clamp(speedUp, LEAST, MOST) / LEAST) / Math.log(MOST / LEAST);
    return LABEL_WIDTH + share * (WIDTH - LABEL_WIDTH - 72);
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void add(String format, Object... arguments) {
    svg.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }
}
