package dev.loam.arena.spi;

import java.lang.ref.SoftReference;
import org.jspecify.annotations.Nullable;

/**
 * Checks for stack and memory before a step that must not stop half-way, so that a shortage throws
 * before the step and not in the middle of it. That also protects the classes which the step is the
 * first to use: a class whose initialiser fails can never be used again.
 *
 * <p>The stack is checked by recursing into it. Memory is set aside behind a soft reference, which
 * the collector clears before it throws {@link OutOfMemoryError}. Another thread may take that
 * memory, or a step may need more, so every step must still fail safely.
 *
 * <p>This class has no initialiser of its own.
 */
public final class Headroom {
  /** About 40 KiB when compiled, enough for a commit that has to load classes and link lambdas. */
  private static final int CHANGE_FRAMES = 384;

  /** Few enough to fit in the clean-up of a change. */
  private static final int CLEAN_UP_FRAMES = 192;

  private static final int UNLOCK_FRAMES = 32;

  /**
   * The memory set aside is the Java heap's size divided by this, within limits. G1 frees memory
   * only in whole regions, and a region is at most that large.
   */
  private static final int RESERVE_SHARE = 1024;

  private static volatile @Nullable SoftReference<byte[]> reserve;

  /** Where the probe's result goes, so that no compiler drops the work. */
  @SuppressWarnings("UnusedVariable")
  private static long sink;

  private Headroom() {}

  /** Throws unless there is stack and memory for a change. It takes a few microseconds. */
  public static void ensure() {
    probe(CHANGE_FRAMES);
    ensureMemory();
  }

  /**
   * Checks only for memory, which is cheap. For a later step of a change that began with {@link
   * #ensure}.
   */
  public static void ensureMemory() {
    SoftReference<byte[]> held = reserve;
    if (held == null || held.get() == null) {
      int sizeBytes =
          Math.clamp(Runtime.getRuntime().maxMemory() / RESERVE_SHARE, 1 << 20, 32 << 20);
      // Leaves room for the array's header, so that it takes no extra G1 region.
      reserve = new SoftReference<>(new byte[sizeBytes - 64]);
    }
  }

  /** Throws unless there is stack to undo a change, or to let go of something. */
  public static void ensureStack() {
    probe(CLEAN_UP_FRAMES);
  }

  /**
   * Throws unless there is stack to take and release a JDK lock, which an overflow could leave
   * held.
   */
  public static void ensureStackToUnlock() {
    probe(UNLOCK_FRAMES);
  }

  /** Initialises classes whose first use may come where nobody has called {@link #ensure}. */
  public static void initialize(Class<?>... types) {
    for (Class<?> type : types) {
      try {
        Class.forName(type.getName(), true, type.getClassLoader());
      } catch (ClassNotFoundException e) {
        throw new AssertionError(e);
      }
    }
  }

  private static void probe(int frames) {
    if (descend(frames, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10) == 0) {
      sink++;
    }
  }

  /** Uses up stack. Each frame has to keep ten values until the recursive call returns. */
  private static long descend(
      int frames, long a, long b, long c, long d, long e, long f, long g, long h, long i, long j) {
    if (frames == 0) {
      return a;
    }
    long x =
        descend(frames - 1, b + 1, c + 1, d + 1, e + 1, f + 1, g + 1, h + 1, i + 1, j + 1, a + 1);
    return ((((((((x + a) ^ b) + c) ^ d) + e) ^ f) + g) ^ h) + i ^ j;
  }
}
