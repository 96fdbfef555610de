package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.engine;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.spi.PagedArena;
import java.nio.file.Path;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What may happen between a commit's taking effect and its record. */
class QueuedCommitTest {
  @TempDir Path folder;

  @Test
  void compactingLeavesItItsRoomInTheJournal() throws Exception {
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = Fixtures.paged(store, MAIN);
      for (long at = 0; at < 14 * MIB; at += PAGE) { // Several slots' worth, in no heavy window.
        arena.barrier().fill(at, PAGE / 4, (byte) 7);
      }
      var transaction = new AtomicLong();
      var compacting =
          new FutureTask<>(() -> store.compact((_, _) -> arena.finishCommit(transaction.get())), 0);
      var ordering = new FutureTask<>(() -> transaction.set(arena.beginCommit(_ -> {})), 0);
      // The turn is fair, so the commit comes right after the first step of compacting.
      engine(store)
          .atomically(() -> startAndAwaitBlock(compacting) && startAndAwaitBlock(ordering));
      ordering.get();
      compacting.get();
      assertSound(store);
    }
    try (Store store = Store.open(folder.resolve("s"))) {
      assertThat(Fixtures.paged(store, MAIN).memory().get(JAVA_BYTE, 13 * MIB)).isEqualTo((byte) 7);
    }
  }

  @Test
  void aClosedStoreAcknowledgesOnlyWhatItWrote() {
    PagedArena arena;
    long transaction;
    try (Store store = Store.open(folder.resolve("s"))) {
      arena = Fixtures.paged(store, MAIN);
      arena.barrier().putLong(0, 1);
      transaction = arena.beginCommit(_ -> {});
    }
    arena.finishCommit(transaction);
    assertThatThrownBy(() -> arena.finishCommit(transaction + 100))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("closed");
  }

  private static boolean startAndAwaitBlock(Runnable task) {
    Thread thread = Thread.ofPlatform().start(task);
    while (thread.isAlive() && thread.getState() == Thread.State.RUNNABLE) {
      Thread.onSpinWait();
    }
    return true;
  }
}
