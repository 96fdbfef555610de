package dev.loam.eventlog;

import static dev.loam.eventlog.LogFixture.noise;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import java.util.TreeSet;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.Tag;
import net.jqwik.api.Tuple;

/** Runs random steps on a real log and on plain collections, and compares them after each. */
class LogModelTest {
  enum Kind {
    APPEND,
    BATCH,
    CLAIM,
    ABANDON,
    SYNC,
    ROLL,
    RESIZE,
    DROP,
    START,
    MARK,
    COMPACT,
    REOPEN,
    CRASH,
    DELETE
  }

  record Step(Kind kind, int amount) {}

  @Provide
  Arbitrary<List<Step>> steps() {
    var writes = Arbitraries.of(Kind.APPEND, Kind.BATCH, Kind.CLAIM, Kind.SYNC);
    var kinds =
        Arbitraries.frequencyOf(Tuple.of(1, writes), Tuple.of(1, Arbitraries.of(Kind.class)));
    var amounts =
        Arbitraries.frequencyOf(
            Tuple.of(10, Arbitraries.integers().between(0, 40)),
            Tuple.of(8, Arbitraries.integers().between(0, 9000)),
            Tuple.of(1, Arbitraries.integers().between(500_000, 1_200_000)));
    return Combinators.combine(kinds, amounts).as(Step::new).list().ofMinSize(30).ofMaxSize(60);
  }

  @Property(tries = 12, seed = "4", shrinking = ShrinkingMode.OFF)
  void agreesWithTheModel(@ForAll CopyMode mode, @ForAll("steps") List<Step> steps)
      throws IOException {
    try (var run = new Run(mode)) {
      for (Step step : steps) {
        run.take(step);
        run.compare();
      }
      assertThat(run.store.check().problems()).isEmpty();
    }
  }

  @Property(tries = 1000, seed = "5")
  @Tag("long")
  void agreesForLonger(@ForAll CopyMode mode, @ForAll("steps") List<Step> steps)
      throws IOException {
    agreesWithTheModel(mode, steps);
  }

  private static final class Run implements AutoCloseable {
    private static final long DEFAULT_EPOCH_BYTES = 256 << 20;

    private final Path folder = Files.createTempDirectory("loam-log-model");
    private final Path path = folder.resolve("app.loam");
    private final StoreOptions options;
    private Store store;
    private Store reader;
    private EventLog log;

    private final TreeMap<Long, byte[]> events = new TreeMap<>();
    private final TreeSet<Long> epochStarts = new TreeSet<>(List.of(1L));
    private final TreeMap<String, Long> positions = new TreeMap<>();
    private long last;
    private long durable;
    private long epochBytes = DEFAULT_EPOCH_BYTES;
    private long seed;

    Run(CopyMode mode) throws IOException {
      options = StoreOptions.defaults().withCopyMode(mode).withCheckpointIntervalBytes(64 << 10);
      open();
    }

    void take(Step step) throws IOException {
      int amount = step.amount;
      long someNumber = epochStarts.first() + amount % (events.size() + 1);
      switch (step.kind) {
        case APPEND -> {
          rollIfFull();
          assertThat(log.append(nextEvent(amount))).isEqualTo(last);
        }
        case BATCH -> {
          rollIfFull();
          try (Batch batch = log.batch()) {
            for (int i = 0; i < amount % 700; i++) {
              batch.append(nextEvent(i % 11));
            }
            assertThat(batch.commit()).isEqualTo(last);
          }
        }
        case CLAIM -> {
          rollIfFull();
          try (Claim claim = log.claim(amount + 9)) {
            claim.segment().fill((byte) -1).copyFrom(MemorySegment.ofArray(nextEvent(amount)));
            assertThat(claim.commit(amount)).isEqualTo(last);
          }
        }
        case ABANDON -> {
          rollIfFull();
          try (Batch batch = log.batch()) {
            batch.append(noise(-1, amount));
          }
        }
        case SYNC -> {
          log.sync();
          durable = last;
        }
        case ROLL -> {
          log.roll();
          roll();
        }
        case RESIZE -> {
          log.setEpochBytes(amount + 1L);
          if (epochBytes != amount + 1L) {
            epochBytes = amount + 1L;
            roll();
          }
        }
        case DROP -> drop(someNumber);
        case START -> {
          log.roll();
          roll();
          drop(last + 1);
          last += amount;
          log.startAt(last + 1);
          epochStarts.clear();
          roll();
        }
        case MARK -> {
          try (Tailer tailer = log.tailer("p" + amount % 3)) {
            tailer.seek(someNumber);
            tailer.savePosition();
          }
          positions.put("p" + amount % 3, someNumber);
          durable = someNumber - 1 > durable ? last : durable;
        }
        case COMPACT -> store.compact();
        case REOPEN -> {
          store.close();
          durable = last;
          store = Store.open(path, options);
          log = EventLog.of(store);
        }
        case CRASH -> {
          // A copy of the open store's file is what killing its process would leave.
          Path copy = Files.copy(path, folder.resolve("copy"));
          reader.close();
          store.close();
          Files.move(copy, path, StandardCopyOption.REPLACE_EXISTING);
          events.tailMap(durable, false).clear();
          last = durable;
          open();
        }
        case DELETE -> {
          EventLog.delete(store, log.name());
          log = EventLog.of(store);
          events.clear();
          positions.clear();
          epochStarts.clear();
          epochBytes = DEFAULT_EPOCH_BYTES;
          last = 0;
          roll();
        }
      }
    }

    void compare() {
      compare(log, last);
      compare(EventLog.of(reader), durable);
    }

    private void compare(EventLog real, long visible) {
      assertThat(real.firstNumber()).isEqualTo(epochStarts.first());
      assertThat(real.lastNumber()).isEqualTo(visible);
      assertThat(real.durableNumber()).isEqualTo(durable);
      assertThat(real.positions()).isEqualTo(positions);
      assertThat(real.epochs())
          .extracting(Epoch::firstNumber)
          .containsExactlyElementsOf(epochStarts);
      assertThat(real.epochs().getLast().sizeBytes()).isEqualTo(headBytes(visible));
      var replayed = new ArrayList<byte[]>();
      real.replay(real.firstNumber(), (_, event) -> replayed.add(event.toArray(JAVA_BYTE)));
      Object[] expected = events.headMap(visible, true).values().toArray();
      assertThat(Arrays.deepEquals(replayed.toArray(), expected)).as("the events match").isTrue();
    }

    private byte[] nextEvent(int sizeBytes) {
      events.put(++last, noise(seed++, sizeBytes));
      return events.get(last);
    }

    private long headBytes(long upTo) {
      return events.subMap(epochStarts.last(), upTo + 1).values().stream()
          .mapToLong(event -> (event.length + 7) / 8 * 8 + 8)
          .sum();
    }

    private void rollIfFull() {
      if (headBytes(last) >= epochBytes) {
        roll();
      }
    }

    private void roll() {
      epochStarts.add(last + 1);
      durable = last;
    }

    private void drop(long number) {
      var dropped = epochStarts.headSet(epochStarts.floor(number));
      assertThat(log.dropBefore(number)).isEqualTo(dropped.size());
      dropped.clear();
      events.headMap(epochStarts.first()).clear();
    }

    private void open() {
      store = Store.open(path, options);
      log = EventLog.of(store);
      reader = Store.open(path, options.withReadOnly(true));
    }

    @Override
    public void close() throws IOException {
      reader.close();
      store.close();
      Files.delete(path);
      Files.delete(folder);
    }
  }
}
