package dev.loam.bench.rivals;

import java.time.Duration;
import java.util.List;

/** Which rows and contenders a run takes in, and for how long. The default is all of them. */
public final class Selection {
  public static final String ROWS_PROPERTY = "loam.bench.rows";
  public static final String CONTENDERS_PROPERTY = "loam.bench.contenders";
  public static final String TIME_PROPERTY = "loam.bench.time";

  private Selection() {}

  /** Returns whether a row was chosen. "early" chooses "early.update1" and its siblings. */
  public static boolean hasRow(String row) {
    return has(ROWS_PROPERTY, row);
  }

  public static boolean hasContender(String name) {
    return has(CONTENDERS_PROPERTY, name);
  }

  public static List<String> contenders(String... names) {
    return List.of(names).stream().filter(Selection::hasContender).toList();
  }

  /** Returns how long to spend on a step that takes this many seconds in a full run. */
  public static Duration seconds(double count) {
    return Duration.ofNanos((long) (count * timeFactor() * 1e9));
  }

  /** Returns how often to repeat a step that a full run repeats this often. */
  public static int times(int count) {
    return Math.max(1, (int) (count * timeFactor()));
  }

  private static double timeFactor() {
    return Double.parseDouble(System.getProperty(TIME_PROPERTY, "1"));
  }

  private static boolean has(String property, String name) {
    String chosen = System.getProperty(property);
    return chosen == null
        || List.of(chosen.split(",", -1)).stream()
            .anyMatch(each -> name.equals(each) || name.startsWith(each + "."));
  }
}
