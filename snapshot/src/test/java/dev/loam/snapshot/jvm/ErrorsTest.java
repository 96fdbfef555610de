package dev.loam.snapshot.jvm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.testing.ChildJvm;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The JVM runs out of stack or memory at each point of each call; see {@link Sweep}. */
@Timeout(600)
class ErrorsTest {
  private static final String ALL =
      String.join(" ", Arrays.stream(Operation.values()).map(Operation::name).toList());

  /** Those that others are built on come first, or they would not be new to the JVM. */
  private static final String SMALLEST_FIRST =
      "ROLLBACK PUT_BYTES ALLOCATE_AND_FREE HASHED_PUT SORTED_PUT REMOVE LIST_INSERT LIST_CLEAR"
          + " TEXT_APPEND COLLECT APPEND BATCH CLAIM SYNC CLOSE_VIEW ROLL VIEW WRITE FAILING_WRITE"
          + " COMMIT COMMIT_ASYNC SNAPSHOT RESTORE";

  @TempDir Path folder;

  @Test
  void aShortStackLeavesNothingHalfDone() throws Exception {
    sweep(child().light(), ShortStack.class, "12", "WRITE SORTED_PUT BATCH");
  }

  @Test
  void aJavaHeapThatFillsUpDuringAWriteLeavesNoTraceOfIt() throws Exception {
    sweep(child().light().with("-Xmx16m"), FullJavaHeap.class, "midway 512", "WRITE");
  }

  @Tag("ci")
  @Test
  void aFirstUseThatOverflowsTheStackBreaksNothingForGood() throws Exception {
    sweep(child().light(), FirstUse.class, "stack", SMALLEST_FIRST);
  }

  @Tag("ci")
  @ParameterizedTest
  @ValueSource(strings = {"-XX:+TieredCompilation", "-XX:TieredStopAtLevel=1"})
  void everyCallSurvivesEveryDepthOfStack(String compiler) throws Exception {
    sweep(child().with("-XX:+UseSerialGC", compiler), ShortStack.class, "2", ALL);
  }

  @Tag("ci")
  @ParameterizedTest
  @ValueSource(strings = {"once", "lasting"})
  void everyCallSurvivesTheFailureOfEachAllocation(String kind) throws Exception {
    sweep(child().light(), FailingAllocations.class, kind + " 1", ALL);
  }

  @Tag("ci")
  @ParameterizedTest
  @ValueSource(strings = {"-XX:+UseSerialGC", "-XX:+UseG1GC"})
  void aWriteSurvivesAnyAmountOfMemoryLeft(String collector) throws Exception {
    ChildJvm child = child().with(collector).with("-Xmx16m");
    sweep(child, FullJavaHeap.class, "midway 4", "WRITE FAILING_WRITE");
  }

  @Tag("ci")
  @Test
  void callsSurviveAFullJavaHeap() throws Exception {
    sweep(
        child().light().with("-Xmx16m"),
        FullJavaHeap.class,
        "before 4",
        "SORTED_PUT LIST_INSERT COLLECT COMMIT ROLLBACK SNAPSHOT VIEW BATCH SYNC ROLL");
  }

  @Tag("ci")
  @Test
  void aFirstUseWithoutMemoryBreaksNothingForGood() throws Exception {
    sweep(child().light().with("-Xmx16m"), FirstUse.class, "memory", SMALLEST_FIRST);
  }

  private ChildJvm child() {
    return SmallJvm.in(folder).with("-Xss256k");
  }

  private static void sweep(ChildJvm child, Class<?> main, String settings, String operations)
      throws Exception {
    List<String> names = List.of(operations.split(" ", -1));
    var arguments = new ArrayList<>(List.of(settings.split(" ", -1)));
    arguments.addAll(names);
    String output = child.run(main, arguments.toArray()).assertSuccess();
    // Every call needs stack, but some need no memory, or find enough in what has become garbage.
    String count = main == ShortStack.class ? "[1-9]" : "[0-9]";
    names.forEach(name -> assertThat(output).containsPattern("(?m)^" + name + ": " + count));
    assertThat(output).containsPattern(": [1-9][0-9]* errors");
  }
}
