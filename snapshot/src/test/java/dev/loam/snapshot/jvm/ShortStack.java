package dev.loam.snapshot.jvm;

import java.nio.file.Path;

/** Runs a call with the stack all but used up: a few frames further from its end at each step. */
final class ShortStack implements Sweep.Trouble {
  /** Frames change their size as they are compiled, so one success may be luck. */
  private static final int SUCCESSES = 10;

  private final int stride;
  private Runnable call;
  private int framesLeft;
  private Throwable thrown;
  private int successCount;

  ShortStack(int stride) {
    this.stride = stride;
  }

  /** Takes the number of frames between two steps, and then the operations. */
  public static void main(String[] arguments) throws Exception {
    for (int i = 1; i < arguments.length; i++) {
      var trouble = new ShortStack(Integer.parseInt(arguments[0]));
      Sweep.run(Path.of("store" + i), Operation.valueOf(arguments[i]), trouble);
    }
  }

  @Override
  public Throwable run(Runnable next, int step) {
    call = next;
    // Most of a call's overflows lie near the end of the stack, and the rest are all alike.
    framesLeft = stride * (step + step * step / 40);
    thrown = null;
    descend();
    successCount = thrown == null ? successCount + 1 : 0;
    return thrown;
  }

  @Override
  public boolean wasSpared() {
    return successCount == SUCCESSES;
  }

  @SuppressWarnings("InfiniteRecursion")
  private void descend() {
    try {
      descend();
    } catch (StackOverflowError end) {
      // The count starts here.
    }
    if (framesLeft-- == 0) {
      try {
        call.run();
      } catch (Throwable e) {
        thrown = e;
      }
    }
  }
}
