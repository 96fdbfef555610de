package dev.loam.cli.frame;

import dev.loam.arena.Progress;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** One line that follows long work. Quick work ends before the line is first drawn. */
public final class ProgressBar implements Progress, AutoCloseable {
  private static final int WIDTH = 24;
  private static final long REDRAW_NANOS = 100_000_000;

  private final String label;
  private final Consumer<String> screen;
  private final LongSupplier nanoClock;
  private final long startNanos;
  private long drawnNanos;

  ProgressBar(String label, Consumer<String> screen, LongSupplier nanoClock) {
    this.label = label;
    this.screen = screen;
    this.nanoClock = nanoClock;
    startNanos = nanoClock.getAsLong();
    drawnNanos = startNanos;
  }

  @Override
  public void advance(long doneBytes, long totalBytes) {
    long now = nanoClock.getAsLong();
    if (now - drawnNanos < REDRAW_NANOS) {
      return;
    }
    drawnNanos = now;
    String amount = totalBytes > 0 ? bar(doneBytes, totalBytes) : Text.bytes(doneBytes);
    long bytesPerSecond = (long) (doneBytes * 1e9 / (double) (now - startNanos));
    screen.accept("%s %s, %s/s".formatted(label, amount, Text.bytes(bytesPerSecond)));
  }

  private static String bar(long doneBytes, long totalBytes) {
    double share = Math.clamp((double) doneBytes / totalBytes, 0, 1);
    int filled = (int) (share * WIDTH);
    return "[%s%s] %3s%% of %s"
        .formatted(
            "#".repeat(filled),
            "-".repeat(WIDTH - filled),
            (int) (share * 100),
            Text.bytes(totalBytes));
  }

  /** Takes the line off the screen. */
  @Override
  public void close() {
    screen.accept("");
  }
}
