package dev.loam.snapshot.jvm;

import java.nio.file.Path;

/** Runs a call with the Java heap all but full: with a little more of it free at each step. */
final class FullJavaHeap implements Sweep.Trouble {
  private final double growth;
  private final boolean fillsMidway;
  private Object[] hoard;

  @SuppressWarnings("UnusedVariable") // It keeps memory out of the hoard.
  private byte[] spare;

  private boolean wasSpared;

  FullJavaHeap(double growth, boolean fillsMidway) {
    this.growth = growth;
    this.fillsMidway = fillsMidway;
  }

  /**
   * Takes when to fill the heap, "before" a call or "midway" through a write's action; the factor
   * by which the free memory grows at each step; and the operations.
   */
  public static void main(String[] arguments) throws Exception {
    for (int i = 2; i < arguments.length; i++) {
      var trouble =
          new FullJavaHeap(Double.parseDouble(arguments[1]), arguments[0].equals("midway"));
      Sweep.run(Path.of("store" + i), Operation.valueOf(arguments[i]), trouble);
    }
  }

  @Override
  public Throwable run(Runnable call, int step) {
    spare = step == 0 ? null : new byte[(int) Math.min(3 << 20, 16 * Math.pow(growth, step))];
    if (fillsMidway) {
      Operation.midway = this::fill;
    } else {
      fill();
    }
    wasSpared = false;
    try {
      call.run();
      wasSpared = true;
      return null;
    } catch (Throwable e) {
      return e;
    } finally {
      hoard = null;
    }
  }

  @Override
  public boolean wasSpared() {
    return wasSpared;
  }

  private void fill() {
    for (int length = 1 << 15; length > 0; length >>= 5) {
      try {
        while (true) {
          var more = new Object[length];
          more[0] = hoard;
          hoard = more;
        }
      } catch (OutOfMemoryError full) {
        // Smaller pieces may still fit.
      }
    }
    spare = null;
  }
}
