package dev.loam.snapshot.jvm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapLongList;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.CommitRule;
import dev.loam.snapshot.machine.Event;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A state machine in a JVM that really runs out of memory or stack. */
@Tag("ci")
class MachineErrorsTest {
  @TempDir Path folder;

  @Test
  void goesOnAfterMemoryRanOut() throws Exception {
    assertThat(SmallJvm.in(folder).light().run(Troubled.class, "memory").assertSuccess())
        .contains("survived");
  }

  @Test
  void goesOnAfterTheStackRanOut() throws Exception {
    assertThat(SmallJvm.in(folder).light().run(Troubled.class, "stack").assertSuccess())
        .contains("survived");
  }

  /** Each event adds its number to two lists, and trouble strikes between the two. */
  static final class Troubled {
    private enum Place {
      NOWHERE,
      HANDLER,
      UPKEEP,
      QUERY,
      EFFECT,
      CALLER
    }

    private static final byte[] EVENT = new byte[1];

    private final Store store = Store.open(Path.of("troubled.loam"));
    private final AtomicLong lastEffect = new AtomicLong();
    private final StateMachine machine;
    private volatile Place place = Place.NOWHERE;
    private volatile Object @Nullable [] ballast;
    private int failureCount;

    private Troubled() {
      var options =
          MachineOptions.defaults()
              .withCommitRule(CommitRule.defaults().withInterval(Duration.ofDays(1)))
              .withUpkeep(heap -> strike(Place.UPKEEP, heap));
      machine = StateMachine.open(Heap.of(store), EventLog.of(store), this::apply, options);
    }

    public static void main(String[] arguments) throws Exception {
      var troubled = new Troubled();
      troubled.warmUp();
      if (arguments[0].equals("memory")) {
        troubled.runOutOfMemory();
      } else {
        troubled.runOutOfStack();
      }
      troubled.store.close();
      new Troubled().assertWorks();
      System.out.println("survived");
    }

    /** A class whose initialiser meets an error is lost for good, whoever's it is. */
    private void warmUp() throws Exception {
      assertWorks();
      machine.heap().rollback();
      assertWorks();
      machine.commit();
    }

    private void apply(Heap heap, Event event) {
      long number = event.number();
      HeapLongList.of(heap, "first").add(number);
      strike(Place.HANDLER, heap);
      HeapLongList.of(heap, "second").add(number);
      event.emit(
          () -> {
            lastEffect.set(number);
            if (place == Place.EFFECT) {
              fillMemory();
            }
          });
    }

    private boolean strike(Place here, Heap heap) {
      if (place == here) {
        HeapLongList.of(heap, "first").add(-1L);
        fillMemory();
      }
      return true;
    }

    /** Throws with the Java heap still full, so that cleaning up finds no memory either. */
    private void fillMemory() {
      place = Place.NOWHERE;
      for (int length = 1 << 20; ; ) {
        try {
          Object[] more = new Object[length];
          more[0] = ballast;
          ballast = more;
        } catch (OutOfMemoryError e) {
          if (length == 1) {
            throw e;
          }
          length = Math.max(1, length / 32);
        }
      }
    }

    private void runOutOfMemory() throws Exception {
      for (Place each :
          List.of(Place.HANDLER, Place.UPKEEP, Place.QUERY, Place.EFFECT, Place.CALLER)) {
        Runnable call =
            switch (each) {
              case UPKEEP -> machine::commit;
              case QUERY -> () -> machine.read(heap -> strike(Place.QUERY, heap));
              default -> () -> machine.execute(EVENT);
            };
        machine.execute(EVENT); // There is an uncommitted event to keep.
        place = each;
        if (each == Place.CALLER) {
          attempt(this::fillMemory);
        }
        attempt(call);
        boolean wasFull = ballast != null;
        ballast = null;
        assertThat(wasFull).as("%s filled the memory", each).isTrue();
        assertWorks();
      }
      assertThat(failureCount).isGreaterThanOrEqualTo(4);
    }

    private void runOutOfStack() throws Exception {
      List<Runnable> calls =
          List.of(
              () -> machine.submit(EVENT),
              () -> machine.execute(EVENT),
              () -> machine.read(heap -> HeapLongList.of(heap, "first").size()),
              machine::commit);
      for (Runnable call : calls) {
        failureCount = 0;
        machine.submit(EVENT);
        var _ = atEveryDepth(call);
        assertThat(failureCount).isPositive();
        assertWorks();
      }
    }

    /** Tries a call with no stack left, and with a little more each time until it succeeds. */
    @SuppressWarnings("InfiniteRecursion")
    private boolean atEveryDepth(Runnable call) {
      try {
        if (atEveryDepth(call)) {
          return true;
        }
      } catch (StackOverflowError _) {
        // This is as deep as it goes.
      }
      return attempt(call);
    }

    private boolean attempt(Runnable call) {
      try {
        call.run();
        return true;
      } catch (VirtualMachineError | RuntimeException _) {
        failureCount++;
        return false;
      }
    }

    /** Calls from another thread first, which any lock that is still held would stop. */
    private void assertWorks() throws Exception {
      CompletableFuture.runAsync(
              () -> machine.execute(EVENT), task -> Thread.ofPlatform().daemon().start(task))
          .get(30, TimeUnit.SECONDS);
      long number = machine.execute(EVENT);
      assertThat(lastEffect).hasValue(number);
      List<Long> all = LongStream.rangeClosed(1, number).boxed().toList();
      for (String name : List.of("first", "second")) {
        List<Long> found = machine.read(heap -> List.copyOf(HeapLongList.of(heap, name)));
        assertThat(found).isEqualTo(all);
      }
      assertThat(machine.passedOver()).isEmpty();
      assertThat(store.check().problems()).isEmpty();
    }
  }
}
