package dev.loam.arena.internal.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import dev.loam.arena.Store;
import dev.loam.arena.internal.pending.PageChanges;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.PageStamps;
import dev.loam.arena.spi.WriteBarrier;
import dev.loam.testing.ChildJvm;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Lincheck stops the barrier between each two of its steps, while the real pager captures. Copies
 * of the barrier with two steps swapped show that every ordering is needed.
 */
@Tag("ci")
class BarrierRaceTest {
  private static final Path SOURCE =
      Path.of("src/main/java/dev/loam/arena/internal/os/CardBarrier.java");
  private static final long OFFSET = 128;
  private static final Pattern ACCESS =
      Pattern.compile(
          "(?m)^ +(byte card =|boolean marks|store\\(|set\\(|\\w+\\.set\\(|memory\\.as|MemorySegment\\.copy).*;$");
  private static int copyCount;

  /** Each writes the word at {@link #OFFSET}, by another way through the barrier. */
  enum Way {
    WORD(barrier -> barrier.putLong(OFFSET, 1)),
    WORD_ACROSS_LINES(barrier -> barrier.putLong(OFFSET - 4, 1L << 32)),
    BYTES(barrier -> barrier.put(OFFSET, new byte[] {1}, 0, 1)),
    FILL(barrier -> barrier.fill(OFFSET, 1, (byte) 1));

    @SuppressWarnings("ImmutableEnumChecker")
    final Consumer<WriteBarrier> store;

    Way(Consumer<WriteBarrier> store) {
      this.store = store;
    }
  }

  @TempDir Path folder;
  private Store store; // It keeps the pager loaded.
  private SlotMap slots;
  private Region region;

  @BeforeEach
  void open() {
    store = Store.open(folder.resolve("app.loam"));
    slots = new SlotMap();
    region = new Region("race", 0, 1, Region.Mode.LAZY, slots, new Region.Limits(1000, 1000));
  }

  @AfterEach
  void close() {
    region.close();
    slots.close();
    store.close();
  }

  @ParameterizedTest
  @EnumSource(Way.class)
  void noStoreIsLostToACapture(Way way) throws Exception {
    race(compile(Files.readAllLines(SOURCE)), way, false);
  }

  @ParameterizedTest
  @EnumSource(Way.class)
  void norToTheClosingOfItsWindow(Way way) throws Exception {
    race(compile(Files.readAllLines(SOURCE)), way, true);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          WORD  | private void putWord( | store(offset, sizeBytes, value); | lines.set(
          WORD  | private void putWord( | lines.set(                       | windows.set(
          WORD  | private void putWord( | pages.set(                       | windows.set(
          BYTES | private void mark(    | set(lines,                       | windows.set(
          BYTES | private void mark(    | set(pages,                       | windows.set(
          BYTES | public void put(      | MemorySegment.copy(              | mark(marks
          FILL  | public void fill(     | memory.asSlice(                  | mark(marks
          """)
  void aStoreIsLostIfAStepComesLater(Way way, String method, String step, String laterStep)
      throws Exception {
    WriteBarrier mutant = mutant(method, step, laterStep);
    assertThatThrownBy(() -> race(mutant, way, false)).hasStackTraceContaining("The store is lost");
  }

  @ParameterizedTest
  @EnumSource(Way.class)
  void aReaderThatSeesAStoreSeesItsStamp(Way way) throws Exception {
    explore(ReaderRace.class, compile(Files.readAllLines(SOURCE)), way);
  }

  @Test
  void butNotIfTheStampComesLater() throws Exception {
    WriteBarrier mutant = mutant("private void putWord(", "announce(", "store(offset,");
    assertThatThrownBy(() -> explore(ReaderRace.class, mutant, Way.WORD))
        .hasStackTraceContaining("has no stamp");
  }

  /** Returns a barrier in which one step of a method has moved behind another. */
  private WriteBarrier mutant(String method, String step, String laterStep) throws Exception {
    var lines = new ArrayList<>(Files.readAllLines(SOURCE));
    int first = indexOf(lines, step, indexOf(lines, method, 0));
    Collections.rotate(lines.subList(first, indexOf(lines, laterStep, first) + 1), -1);
    return compile(lines);
  }

  private void race(WriteBarrier barrier, Way way, boolean closesWindow) {
    Race.closesWindow = closesWindow;
    explore(Race.class, barrier, way);
  }

  private void explore(Class<?> race, WriteBarrier barrier, Way way) {
    Race.nextRegion = region;
    Race.nextBarrier = barrier;
    Race.way = way;
    new ModelCheckingOptions()
        .iterations(2)
        .invocationsPerIteration(200)
        .threads(2)
        .actorsPerThread(2)
        .actorsBefore(0)
        .actorsAfter(0)
        .minimizeFailedScenario(false)
        .addGuarantee(forClasses(Pager.class.getName()).allMethods().treatAsAtomic())
        .addGuarantee(forClasses(Region.class.getName()).allMethods().treatAsAtomic())
        .check(race);
  }

  /** One thread stores once, while the other commits. */
  public static final class Race {
    // Lincheck makes each instance itself.
    static Region nextRegion;
    static WriteBarrier nextBarrier;
    static Way way;
    static boolean closesWindow;

    private final Pager pager = new Pager(nextRegion);
    private final WriteBarrier barrier = nextBarrier;
    private boolean hasStored;
    private Throwable failure;

    @Operation(runOnce = true)
    public void store() {
      try {
        way.store.accept(barrier);
        hasStored = true;
      } catch (RuntimeException | LinkageError e) {
        failure = e; // Lincheck would take it for a result.
      }
    }

    @Operation
    public void commit() {
      pager.commit(closesWindow);
    }

    @Validate
    public void check() {
      if (failure != null) {
        throw new IllegalStateException(failure);
      }
      pager.commit(false);
      if (hasStored && pager.committed.get(JAVA_LONG_UNALIGNED, OFFSET) != 1) {
        throw new IllegalStateException("The store is lost");
      }
    }
  }

  /** One thread stores once, while the other reads the word as a reader of the last commit does. */
  public static final class ReaderRace {
    private final Pager pager = new Pager(Race.nextRegion);
    private final WriteBarrier barrier = Race.nextBarrier;
    private final PageStamps stamps = new PageStamps();
    private boolean isMisled;

    public ReaderRace() {
      stamps.advanceTo(1);
      barrier.stampPagesIn(stamps);
    }

    @Operation(runOnce = true)
    public void store() {
      Race.way.store.accept(barrier);
    }

    @Operation
    public void read() {
      if (pager.load() != 0 && stamps.isOlder(OFFSET, Long.BYTES, 1)) {
        isMisled = true;
      }
    }

    @Validate
    public void check() {
      if (isMisled) {
        throw new IllegalStateException("A store that was seen has no stamp");
      }
    }
  }

  /** The pager is in C, so Lincheck sees each of its calls as one step. */
  private static final class Pager {
    final MemorySegment committed = MemorySegment.ofArray(new byte[Engine.PAGE_BYTES]);
    private final Region region;

    Pager(Region region) {
      this.region = region;
      region.barrier().fill(0, Engine.PAGE_BYTES, (byte) 0);
      commit(false);
      region.barrier().putLong(0, 1); // So the first commit looks at the page's lines.
    }

    long load() {
      return region.memory().get(JAVA_LONG_UNALIGNED, OFFSET);
    }

    void commit(boolean closesWindow) {
      ((CardBarrier) region.barrier()).mayLackMark = closesWindow;
      for (var change = new PageChanges(region.capture().changes()); change.next(); ) {
        change.applyTo(committed);
      }
      region.beginSettling();
      region.settle();
    }
  }

  /**
   * Compiles a copy of the barrier. Lincheck cannot see accesses to native memory, so each is
   * followed by one to a field.
   */
  private WriteBarrier compile(List<String> lines) throws Exception {
    String name = "Barrier" + copyCount++;
    String text =
        ACCESS
            .matcher(String.join("\n", lines))
            .replaceAll("$0 stepCount++;")
            .replace(
                "implements WriteBarrier {", "implements WriteBarrier { static int stepCount;");
    Path source = folder.resolve(name + ".java");
    Files.writeString(source, text.replace("CardBarrier", name));
    String[] arguments = {"-nowarn", "-proc:none", "-cp", ChildJvm.CLASS_PATH, source.toString()};
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments)).isZero();
    Class<?> type =
        MethodHandles.lookup().defineClass(Files.readAllBytes(folder.resolve(name + ".class")));
    Field handle = Region.class.getDeclaredField("handle");
    handle.setAccessible(true);
    return (WriteBarrier)
        type.getDeclaredConstructors()[0].newInstance(region, handle.get(region), Arena.global());
  }

  private static int indexOf(List<String> lines, String start, int from) {
    int index = from;
    while (!lines.get(index).strip().startsWith(start)) {
      index++;
    }
    return index;
  }
}
