package dev.loam.snapshot.jvm;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.snapshot.Fixtures;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import javax.management.JMException;
import javax.management.ObjectName;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import one.profiler.AsyncProfiler;

/**
 * Threads that fault on the same pages of a heap while it commits, and in between make the JVM
 * fault for its own ends: null checks in compiled code, and stack overflows.
 */
final class Storm {
  /** The profiler installs a handler too, so it is tried on each side of Loam's. */
  enum Tool {
    NONE,
    FLIGHT_RECORDER,
    PROFILER_FIRST,
    PROFILER_LAST
  }

  /** Compiles {@link #lengthOf} before it meets a null, so that it finds out by faulting. */
  static final List<String> FLAGS =
      List.of(
          "-XX:+UnlockDiagnosticVMOptions",
          "-XX:LogEventsBufferEntries=2000",
          "-XX:CompileCommand=quiet",
          "-XX:CompileCommand=dontinline,*Storm::lengthOf",
          "-XX:CompileCommand=BackgroundCompilation,*Storm::lengthOf,false");

  private static final String SAMPLING = "start,event=itimer,interval=200us";
  private static final VarHandle COUNTER = JAVA_LONG.varHandle();
  private static final int THREADS = 8;
  private static final int ROUNDS = 12;
  private static final long SIZE_BYTES = 3 << 20;
  private static final long STEP_BYTES = 9 * 4096;

  private Storm() {}

  public static void main(String[] arguments) throws Exception {
    Tool tool = Tool.valueOf(arguments[0]);
    if (tool == Tool.PROFILER_LAST) {
      Store.open(Path.of("first")).close();
    }
    switch (tool) {
      case NONE -> runInEachMode();
      case FLIGHT_RECORDER -> record();
      case PROFILER_FIRST, PROFILER_LAST -> profile();
    }
    assertThat(recentEventsOfTheJvm()).contains("Implicit null exception");
  }

  private static String recentEventsOfTheJvm() throws JMException {
    return (String)
        ManagementFactory.getPlatformMBeanServer()
            .invoke(
                new ObjectName("com.sun.management:type=DiagnosticCommand"),
                "vmEvents",
                new Object[] {new String[0]},
                new String[] {String[].class.getName()});
  }

  private static void record() throws Exception {
    try (var recording = new Recording()) {
      recording.enable("jdk.ExecutionSample").withPeriod(Duration.ofMillis(1));
      recording.enable("jdk.NativeMethodSample").withPeriod(Duration.ofMillis(1));
      recording.start();
      runInEachMode();
      recording.dump(Path.of("samples.jfr"));
    }
    assertThat(RecordingFile.readAllEvents(Path.of("samples.jfr")))
        .anyMatch(event -> event.getEventType().getName().equals("jdk.ExecutionSample"));
  }

  private static void profile() throws Exception {
    AsyncProfiler profiler = AsyncProfiler.getInstance();
    profiler.execute(SAMPLING);
    runInEachMode();
    profiler.stop();
    assertThat(profiler.execute("collapsed")).contains("Storm.count");
  }

  private static void runInEachMode() throws Exception {
    for (int i = 0; i < 20_000; i++) {
      assertThat(lengthOf(new int[1])).isOne();
    }
    for (CopyMode mode : CopyMode.values()) {
      Path path = Path.of(mode.name());
      try (Store store = Fixtures.open(path, mode)) {
        Heap heap = Heap.of(store);
        heap.setRoot("counters", heap.allocate(SIZE_BYTES));
        commitWhileCounting(heap);
      }
      try (Store store = Fixtures.read(path)) {
        Heap heap = Heap.viewOf(store, Heap.DEFAULT_NAME);
        for (long at = 0; at < SIZE_BYTES; at += STEP_BYTES) {
          assertThat(heap.getLong(heap.root("counters") + at)).isEqualTo(THREADS * ROUNDS);
        }
        Fixtures.assertSound(store);
      }
      System.out.println(mode + " lost nothing");
    }
  }

  private static void commitWhileCounting(Heap heap) throws Exception {
    MemorySegment counters = heap.segment(heap.root("counters"));
    counters.set(JAVA_LONG, STEP_BYTES / 2, 0L); // Classes cannot be initialized on a full stack.
    var tasks = new ArrayList<FutureTask<Integer>>();
    for (int i = 0; i < THREADS; i++) {
      tasks.add(new FutureTask<>(() -> count(heap, counters)));
      (i % 4 == 0 ? Thread.ofVirtual() : Thread.ofPlatform().stackSize(256 << 10))
          .start(tasks.getLast());
    }
    System.gc();
    for (FutureTask<Integer> task : tasks) {
      assertThat(task.get()).as("the JVM's own faults").isEqualTo(ROUNDS + ROUNDS / 3);
    }
    heap.commit();
  }

  /** Returns how many of the JVM's own faults came back as exceptions. */
  private static int count(Heap heap, MemorySegment counters) {
    int caught = 0;
    for (int round = 0; round < ROUNDS; round++) {
      for (long at = 0; at < SIZE_BYTES; at += STEP_BYTES) {
        COUNTER.getAndAdd(counters, at, 1L);
      }
      try {
        caught += lengthOf(null);
      } catch (NullPointerException expected) {
        caught++;
      }
      if (round % 3 == 1 && overflow(counters, true)) {
        caught++;
      }
      if (round % 3 == 0) {
        heap.commit();
      }
    }
    return caught;
  }

  private static int lengthOf(int[] array) {
    return array.length;
  }

  /** Overflows the stack, and faults on the heap in the deepest frame that can still do so. */
  private static boolean overflow(MemorySegment counters, boolean deeper) {
    try {
      return deeper && overflow(counters, deeper);
    } catch (StackOverflowError e) {
      counters.set(JAVA_LONG, STEP_BYTES / 2, 1L);
      return true;
    }
  }
}
