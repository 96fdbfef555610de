package dev.loam.snapshot.jvm;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.testing.ChildJvm;
import dev.loam.testing.Outcome;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Loam's fault handler beside the JVM's own, and beside the tools that use signals too. */
class HandlerTest {
  private static final Path LIBJSIG = Path.of(System.getProperty("java.home"), "lib", "libjsig.so");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "G1,       false, FLIGHT_RECORDER",
    "Z,        false, PROFILER_FIRST",
    "Parallel, false, PROFILER_LAST",
    "Serial,   true,  NONE"
  })
  void faultsOfEveryKindAreToldApart(String collector, boolean withLibjsig, Storm.Tool tool)
      throws Exception {
    String output =
        child(withLibjsig)
            .with("-XX:+Use" + collector + "GC")
            .with(Storm.FLAGS)
            .run(Storm.class, tool.name())
            .assertSuccess();
    for (CopyMode mode : CopyMode.values()) {
      assertThat(output).contains(mode + " lost nothing");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWildAccessGivesTheUsualCrashReport(boolean withLibjsig) throws Exception {
    Outcome outcome = child(withLibjsig).light().with("-XX:ErrorFile=report.log").run(Wild.class);
    assertThat(outcome.status()).isNotZero();
    assertThat(outcome.output()).contains("A fatal error has been detected", "SIGSEGV");
    assertThat(Files.readString(folder.resolve("report.log"), ISO_8859_1))
        .contains("si_addr: 0x0000001234567000", "HandlerTest$Wild.main", "END.");
    try (Store store = Store.open(folder.resolve("store"))) {
      assertThat(Heap.of(store).lastEvent()).isEqualTo(1);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  private ChildJvm child(boolean withLibjsig) {
    var child = SmallJvm.in(folder);
    return withLibjsig ? child.under("env", "LD_PRELOAD=" + LIBJSIG) : child;
  }

  static final class Wild {
    public static void main(String[] arguments) {
      Heap heap = Heap.of(Store.open(Path.of("store")));
      heap.write(() -> heap.setLastEvent(1));
      heap.setLastEvent(2);
      MemorySegment.ofAddress(0x12_3456_7000L).reinterpret(8).set(JAVA_LONG, 0, 1L);
    }
  }
}
