package dev.loam.simulation.faults;

import static dev.loam.simulation.faults.Sample.HEAP;
import static dev.loam.simulation.faults.Sample.LOG;
import static dev.loam.simulation.faults.Sample.SNAPSHOT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.Scratch;
import dev.loam.simulation.faults.Sample.Kind;
import dev.loam.simulation.model.Expectation;
import dev.loam.simulation.model.LogModel;
import dev.loam.simulation.model.World;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Salvage;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Damage gives correct data, or an error that says what it touches. */
class DamagedBlockTest {
  private static final Sample SAMPLE = new Sample();
  private static final World WORLD = SAMPLE.world();
  private static final StoreOptions READ = StoreOptions.defaults().withReadOnly(true);

  private enum Harm {
    FLIP,
    ZERO,
    TRUNCATE
  }

  private enum Outcome {
    INTACT,
    REPORTED,
    REFUSED
  }

  @AutoClose private final Scratch scratch = new Scratch();
  private final Path path = scratch.resolve(World.PRIMARY);

  @ParameterizedTest
  @EnumSource
  void theFirstAndLastBlockOfEachKind(Kind kind) throws IOException {
    List<Long> offsets = SAMPLE.offsetsOf(kind);
    harmEach(kind, List.of(offsets.getFirst(), offsets.getLast()).stream().distinct().toList());
  }

  @ParameterizedTest
  @EnumSource
  @Tag("long")
  void everyBlock(Kind kind) throws IOException {
    harmEach(kind, SAMPLE.offsetsOf(kind));
  }

  @ParameterizedTest
  @EnumSource(names = {"METADATA", "MANIFEST"})
  void losingBothCopiesIsRefusedAndChangesNothing(Kind kind) throws IOException {
    var blocks = SAMPLE.blocks();
    SAMPLE.offsetsOf(kind).forEach(offset -> blocks.get(offset)[50] ^= 1);
    SAMPLE.write(path, blocks);
    assertThatThrownBy(() -> Store.open(path, READ)).hasMessageContainingAll("both", "damaged");
    requireWriterRefused();
  }

  @Test
  void aLostProgressPageDoesNotHideDamageInsideTheJournal() throws IOException {
    var blocks = SAMPLE.blocks();
    SAMPLE.offsetsOf(Kind.PROGRESS).forEach(blocks::remove);
    blocks.remove(SAMPLE.offsetsOf(Kind.JOURNAL).getFirst());
    SAMPLE.write(path, blocks);
    assertThat(read()).isEqualTo(Outcome.REFUSED);
    requireWriterRefused();
  }

  private void harmEach(Kind kind, List<Long> offsets) throws IOException {
    Set<Outcome> outcomes = EnumSet.noneOf(Outcome.class);
    for (long offset : offsets) {
      for (Harm harm : Harm.values()) {
        try {
          Outcome outcome = outcomeOf(harm, offset);
          if (harm == Harm.TRUNCATE) {
            assertThat(outcome).isEqualTo(Outcome.REFUSED);
          } else {
            outcomes.add(outcome);
          }
        } catch (AssertionError | RuntimeException e) {
          throw new AssertionError("%s of %s at %d: %s".formatted(harm, kind, offset, e), e);
        }
      }
    }
    switch (kind) {
      case METADATA, PROGRESS, MANIFEST -> assertThat(outcomes).containsExactly(Outcome.INTACT);
      case JOURNAL -> assertThat(outcomes).containsExactly(Outcome.REFUSED);
      // Others may be dead, or be written again from the journal.
      case INDEX, HEAP, AWAY, LOG -> assertThat(outcomes).anyMatch(o -> o != Outcome.INTACT);
    }
  }

  private Outcome outcomeOf(Harm harm, long offset) throws IOException {
    var blocks = SAMPLE.blocks();
    byte[] block = blocks.get(offset);
    if (harm == Harm.FLIP) {
      block[Sample.usedBytes(block) - 1] ^= 0x10;
    } else if (harm == Harm.ZERO) {
      blocks.remove(offset);
    }
    SAMPLE.write(path, blocks);
    if (harm == Harm.TRUNCATE) {
      try (var file = new RandomAccessFile(path.toFile(), "rw")) {
        file.setLength(offset + 100);
      }
    }
    Outcome outcome = read();
    // A file that ends before its checkpoint has no list of what it held.
    if (harm != Harm.TRUNCATE || offset > SAMPLE.offsetsOf(Kind.MANIFEST).getLast()) {
      salvage(outcome);
    }
    switch (outcome) {
      case REFUSED -> requireWriterRefused();
      case REPORTED ->
          assertThatThrownBy(() -> Store.open(path, StoreOptions.defaults().withVerify(true)))
              .isInstanceOf(StoreCorruptException.class);
      case INTACT -> {
        try (Store store = Store.open(path, StoreOptions.defaults().withVerify(true))) {
          Expectation.exactly(WORLD).identify(store);
        }
      }
    }
    return outcome;
  }

  private Outcome read() {
    Store opened;
    try {
      opened = Store.open(path, READ);
    } catch (StoreCorruptException e) {
      assertThat(e.getMessage())
          .contains(path.toString())
          .containsAnyOf("cut short", "its journal is unreadable", HEAP, LOG);
      return Outcome.REFUSED;
    }
    try (Store store = opened) {
      List<String> losses =
          store.check().problems().stream().filter(p -> !p.contains("Nothing is lost")).toList();
      if (losses.isEmpty()) {
        Expectation.exactly(WORLD).identify(store);
        return Outcome.INTACT;
      }
      assertThat(losses).allSatisfy(loss -> assertThat(loss).containsAnyOf(HEAP, LOG));
      requireRestIntact(store, losses);
      assertThatThrownBy(() -> Export.of(store).writeTo(OutputStream.nullOutputStream()))
          .isInstanceOf(StoreCorruptException.class);
      return Outcome.REPORTED;
    }
  }

  /** What the report does not name must be right, and a log never hands out a wrong event. */
  private static void requireRestIntact(Store store, List<String> losses) {
    if (losses.stream().noneMatch(loss -> loss.contains(HEAP) && !loss.contains(SNAPSHOT))) {
      assertThat(WORLD.heaps().get(HEAP).matches(Heap.of(store, HEAP))).isTrue();
    }
    if (losses.stream().noneMatch(loss -> loss.contains(SNAPSHOT))) {
      requireSnapshot(store);
    }
    LogModel log = WORLD.logs().get(LOG);
    Throwable failure = catchThrowable(() -> LogModel.identify(EventLog.of(store, LOG), log, log));
    if (losses.stream().noneMatch(loss -> loss.contains(LOG))) {
      assertThat(failure).isNull();
    } else {
      assertThat(failure).isInstanceOf(StoreCorruptException.class).hasMessageContaining(LOG);
    }
  }

  private void salvage(Outcome outcome) throws IOException {
    Path target = scratch.resolve("salvaged.loam");
    Files.deleteIfExists(target);
    Salvage salvage = Salvage.copy(path, target);
    assertThat(salvage.isComplete())
        .as("%s", salvage.losses())
        .isEqualTo(outcome == Outcome.INTACT);
    try (Store store = Store.open(target, READ.withVerify(true))) {
      boolean hasHeap = Heap.names(store).contains(HEAP);
      boolean hasSnapshot = Snapshots.of(store, HEAP).find(SNAPSHOT).isPresent();
      if (hasHeap) {
        assertThat(SAMPLE.commits()).anyMatch(commit -> commit.matches(Heap.of(store, HEAP)));
      }
      if (hasSnapshot) {
        requireSnapshot(store);
      }
      long eventCount = 0;
      for (String name : EventLog.names(store)) {
        EventLog log = EventLog.of(store, name);
        LogModel run = WORLD.logs().get(LOG).startingAt(log.firstNumber());
        LogModel.identify(log, LogModel.EMPTY, run);
        eventCount += log.lastNumber() - log.firstNumber() + 1;
      }
      if (outcome != Outcome.REFUSED) {
        boolean hasLog = eventCount == WORLD.logs().get(LOG).events().size();
        String losses = String.join("\n", salvage.losses());
        assertThat(hasHeap && hasSnapshot).as(losses).isEqualTo(!losses.contains(HEAP));
        assertThat(hasLog).as(losses).isEqualTo(!losses.contains(LOG));
        assertThat(hasLog || (hasHeap && hasSnapshot)).as("one block harms one owner").isTrue();
      }
    }
  }

  private static void requireSnapshot(Store store) {
    try (Heap view = Snapshots.of(store, HEAP).open(SNAPSHOT)) {
      assertThat(WORLD.snapshots().get(HEAP + "/" + SNAPSHOT).matches(view)).isTrue();
    }
  }

  private void requireWriterRefused() throws IOException {
    byte[] before = Files.readAllBytes(path);
    assertThatThrownBy(() -> Store.open(path)).isInstanceOf(StoreException.class);
    assertThat(Arrays.equals(Files.readAllBytes(path), before)).as("untouched").isTrue();
  }
}
