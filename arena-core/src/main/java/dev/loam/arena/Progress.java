package dev.loam.arena;

/** Hears how far a long task has come, on the thread that runs it. */
@FunctionalInterface
public interface Progress {
  /** Ignores every report. */
  Progress NONE = (doneBytes, totalBytes) -> {};

  /**
   * Reports progress. An exception thrown here stops the task and leaves the store sound.
   *
   * @param doneBytes the work done so far
   * @param totalBytes the present estimate of the whole, or -1 if there is none
   */
  void advance(long doneBytes, long totalBytes);
}
