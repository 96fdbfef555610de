package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.spi.ArenaName;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ThreadsTest extends InEveryMode {
  @Test
  void threadsAllocateSideBySideWithWriters() throws Exception {
    long counter = commitValue("counter", 0);
    List<Runnable> tasks = new ArrayList<>();
    for (int i = 1; i <= 4; i++) {
      long mark = i;
      tasks.add(() -> allocateAndFree(mark));
      tasks.add(
          () ->
              IntStream.range(0, 10)
                  .forEach(
                      _ -> heap.write(() -> heap.putLong(counter, heap.getLong(counter) + 1))));
    }
    runTogether(tasks);
    heap.commit();
    assertThat(heap.getLong(counter)).isEqualTo(40);
    assertThat(walk(heap)).containsExactly(counter);
  }

  @Test
  void viewsSeeWholeCommitsWhileTheWriterGoesOn() throws Exception {
    long ref = heap.write(() -> heap.allocate(2 * MIB));
    var done = new AtomicBoolean();
    Runnable writer =
        () -> {
          try {
            for (long value = 1; value <= 60; value++) {
              heap.putLong(ref, value);
              heap.putLong(ref + MIB, value);
              heap.setLastEvent(value);
              heap.commit();
            }
          } finally {
            done.set(true);
          }
        };
    Runnable reader =
        () -> {
          do {
            try (Heap view = heap.view()) {
              assertThat(view.getLong(ref))
                  .isEqualTo(view.getLong(ref + MIB))
                  .isEqualTo(view.lastEvent());
            }
          } while (!done.get());
        };
    runTogether(List.of(writer, reader));
  }

  @Test
  void readersAndClosingTheStoreDoNotWaitForTheWriterLock() {
    long ref = commitValue("value", 1);
    Heap old = heap;
    Runnable others =
        () -> {
          assertThat(old.segment(old.root("value")).get(JAVA_LONG, 0)).isEqualTo(1);
          assertThat(old.view().getLong(ref)).isEqualTo(1);
          reopen();
        };
    assertThatIllegalStateException()
        .isThrownBy(() -> old.write(() -> CompletableFuture.runAsync(others).join()))
        .withMessageContaining("closed");
  }

  @Test
  void readersRacingWithRollbackAndRestoreSeeACommittedObject() throws Exception {
    long ref = commitValue("value", 1);
    var live = Heaps.arenaName(heap.name());
    var saved = new ArenaName("saved", "one");
    Heaps.commit(heap, transaction -> transaction.copy(live, saved));
    var done = new AtomicBoolean();
    Runnable writer =
        () -> {
          try {
            for (int round = 0; round < 16; round++) {
              for (int i = 0; i < 30; i++) {
                heap.setRoot("root " + i, heap.allocate(i * 10_000L));
              }
              heap.putLong(ref, 2);
              if (round % 4 == 0) {
                Heaps.replace(heap, transaction -> transaction.copy(saved, live));
              } else {
                heap.rollback();
              }
            }
          } finally {
            done.set(true);
          }
        };
    Runnable reader =
        () -> {
          do {
            assertThat(heap.root("value")).isEqualTo(ref);
            assertThat(heap.sizeOf(ref)).isEqualTo(8);
            assertThat(heap.getLong(ref)).isBetween(1L, 2L);
          } while (!done.get());
        };
    runTogether(List.of(writer, reader));
  }

  @Test
  void usersRacingWithCloseAreToldSo() throws Exception {
    long ref = commitValue("value", 1);
    for (int round = 0; round < 4; round++) {
      Heap racing = heap;
      List<Runnable> uses =
          List.of(
              () -> racing.putLong(ref, racing.getLong(ref)),
              () -> racing.free(racing.allocate(20_000)),
              () -> racing.view().close(),
              racing::commit);
      var running = new CountDownLatch(uses.size());
      List<Runnable> tasks = new ArrayList<>();
      uses.forEach(
          use ->
              tasks.add(
                  () -> assertThatIllegalStateException().isThrownBy(() -> repeat(use, running))));
      AutoCloseable target = round % 2 == 0 ? racing : store;
      try (var threads = Executors.newSingleThreadExecutor()) {
        Future<?> closing =
            threads.submit(
                () -> {
                  running.await();
                  target.close();
                  return null;
                });
        runTogether(tasks);
        closing.get();
      }
      reopen();
      assertThat(heap.getLong(ref)).isEqualTo(1);
    }
  }

  @Test
  void anInterruptedThreadWaitsForTheLockAndKeepsItsInterrupt() throws InterruptedException {
    for (Thread.Builder kind : List.of(Thread.ofPlatform(), Thread.ofVirtual())) {
      var stillInterrupted = new AtomicBoolean();
      Thread thread =
          kind.unstarted(
              () -> {
                Thread.currentThread().interrupt();
                commitValue(kind.toString(), 1);
                stillInterrupted.set(Thread.interrupted());
              });
      heap.locked(
          () -> {
            thread.start();
            while (thread.getState() != Thread.State.TIMED_WAITING) {
              java.util.concurrent.locks.LockSupport.parkNanos(100_000);
            }
          });
      thread.join();
      assertThat(stillInterrupted).isTrue();
    }
    reopen();
    assertThat(heap.roots()).hasSize(2);
  }

  private static void repeat(Runnable use, CountDownLatch running) {
    try {
      use.run();
    } finally {
      running.countDown();
    }
    while (true) {
      use.run();
    }
  }

  private void allocateAndFree(long mark) {
    long[] refs = new long[64];
    for (int round = 0; round < 100; round++) {
      for (int i = 0; i < refs.length; i++) {
        refs[i] = heap.allocate(8 + i);
        heap.putLong(refs[i], heap.getLong(refs[i]) + mark);
      }
      for (long ref : refs) {
        assertThat(heap.getLong(ref)).isEqualTo(mark);
        heap.free(ref);
      }
    }
  }

  private static void runTogether(List<Runnable> tasks) throws Exception {
    try (var threads = Executors.newCachedThreadPool()) {
      for (Future<?> result : tasks.stream().map(threads::submit).toList()) {
        result.get();
      }
    }
  }
}
