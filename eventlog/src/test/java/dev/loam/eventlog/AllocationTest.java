package dev.loam.eventlog;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.loam.arena.Store;
import dev.loam.testing.ChildJvm;
import java.lang.foreign.MemorySegment;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Counts what a fresh JVM allocates, since what other tests teach the compiler would change it. */
class AllocationTest {
  @TempDir Path folder;

  @Test
  void appendAndReplayAllocateNothingForEachEvent() throws Exception {
    // With -Xbatch a hot method is compiled before it goes on, however busy the machine is.
    Process child =
        new ChildJvm()
            .withoutChronicle()
            .with("-Xbatch")
            .start(Probe.class, folder.resolve("app.loam"));
    assertThat(child.inputReader().lines())
        .containsExactly("array 0", "segment 0", "replay 0", "replayRaw 0", "poll 0", "sound true");
    assertThat(child.waitFor()).isZero();
  }

  /** Prints the bytes allocated for each event, once warm. */
  static final class Probe {
    private static final int EVENTS = 100_000;
    private static long sum;

    private Probe() {}

    static void main(String[] arguments) {
      try (Store store = Store.open(Path.of(arguments[0]))) {
        EventLog log = EventLog.of(store);
        var array = new byte[8];
        var segment = MemorySegment.ofArray(array);
        RawEventHandler raw = (_, memory, offset, _) -> sum += memory.get(JAVA_LONG, offset);
        EventHandler handler = (_, event) -> sum += event.get(JAVA_LONG, 0);
        measure("array", () -> repeat(() -> log.append(array)));
        measure("segment", () -> repeat(() -> log.append(segment)));
        log.sync();
        measure("replay", () -> log.replay(1, EVENTS, handler));
        measure("replayRaw", () -> log.replayRaw(1, EVENTS, raw));
        Tailer tailer = log.tailer(1);
        measure("poll", () -> repeat(() -> tailer.pollRaw(1, raw)));
        System.out.println("sound " + (sum == 0 && store.check().isSound()));
      }
    }

    private static void repeat(Runnable action) {
      for (int i = 0; i < EVENTS; i++) {
        action.run();
      }
    }

    private static void measure(String name, Runnable work) {
      var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
      long least = Long.MAX_VALUE;
      for (int round = 0; round < 4; round++) {
        long before = threads.getCurrentThreadAllocatedBytes();
        work.run();
        least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
      }
      System.out.println(name + " " + least / EVENTS);
    }
  }
}
