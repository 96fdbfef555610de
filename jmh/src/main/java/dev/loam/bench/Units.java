package dev.loam.bench;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Locale;

/** Writes figures with no more digits than a noisy machine supports. NaN is a dash. */
final class Units {
  static final String NOTHING = "–";

  private Units() {}

  static String time(double nanos) {
    if (nanos < 1e3) {
      return number(nanos, " ns");
    } else if (nanos < 1e6) {
      return number(nanos / 1e3, " µs");
    }
    return nanos < 1e9 ? number(nanos / 1e6, " ms") : number(nanos / 1e9, " s");
  }

  static String size(double bytes) {
    return number(bytes / (1 << 20), " MiB");
  }

  static String count(double value) {
    return Double.isFinite(value) ? String.format(Locale.ROOT, "%,.0f", value) : NOTHING;
  }

  static String ratio(double value) {
    return number(value, "×");
  }

  private static String number(double value, String unit) {
    return Double.isFinite(value)
        ? BigDecimal.valueOf(value).round(new MathContext(3)).toPlainString() + unit
        : NOTHING;
  }
}
