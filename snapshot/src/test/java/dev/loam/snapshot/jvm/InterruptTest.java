package dev.loam.snapshot.jvm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import java.nio.file.Path;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An interrupt stops no call that does not declare it, and is not lost. */
class InterruptTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"false,IMMEDIATE", "true,LAZY"})
  void aThreadThatIsInterruptedOnceStaysSo(boolean isVirtual, CopyMode mode) throws Exception {
    var tour =
        new FutureTask<>(
            () -> {
              Thread.currentThread().interrupt();
              Tour.take(folder, mode);
              return Thread.interrupted();
            });
    start(isVirtual, tour);
    assertThat(tour.get()).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"false,LAZY", "true,KERNEL"})
  void aThreadMayBeInterruptedAtAnyMoment(boolean isVirtual, CopyMode mode) throws Exception {
    var tour =
        new FutureTask<>(
            () -> {
              Tour.take(folder, mode);
              return true;
            });
    Thread thread = start(isVirtual, tour);
    while (!tour.isDone()) {
      thread.interrupt();
      LockSupport.parkNanos(100_000);
    }
    assertThat(tour.get()).isTrue();
  }

  private static Thread start(boolean isVirtual, Runnable task) {
    return (isVirtual ? Thread.ofVirtual() : Thread.ofPlatform()).start(task);
  }
}
