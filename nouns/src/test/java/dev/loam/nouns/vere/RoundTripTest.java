package dev.loam.nouns.vere;

import static dev.loam.nouns.vere.Mdb.dump;
import static dev.loam.nouns.vere.Mdb.events;
import static dev.loam.nouns.vere.Mdb.load;
import static dev.loam.nouns.vere.Mdb.logOf;
import static dev.loam.nouns.vere.Mdb.meta;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Progress;
import dev.loam.eventlog.Epoch;
import dev.loam.eventlog.EventLog;
import dev.loam.nouns.InStore;
import dev.loam.nouns.vere.PierExport.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Piers that mdb_load made go into a store, and come out for mdb_dump to read. */
class RoundTripTest extends InStore {
  private static final String LOG = "ship";
  private static final Progress STOP_HALF_WAY =
      (done, total) -> {
        if (done > total / 2) {
          throw new CancellationException();
        }
      };

  @Test
  void importsEveryEventAndEpochAndLeavesThePierAlone() throws IOException {
    Path pier = Mdb.pier(folder.resolve("zöd 船"), 0, 9, 300, 400, 400);
    Files.delete(logOf(pier).resolve("0i9/lock.mdb"));
    List<String> before = fingerprint(pier);
    assertThat(importPier(pier)).isEqualTo(400);
    assertThat(fingerprint(pier)).isEqualTo(before);
    reopen();
    assertLogHolds(1, 400);
    assertThat(log().epochs()).extracting(Epoch::firstNumber).containsExactly(1L, 10L, 301L, 401L);
  }

  @Test
  void exportsAWholeHistoryAsOneEpoch() throws IOException {
    importPier(Mdb.pier(folder.resolve("zod"), 0, 9, 399));
    log().append(Mdb.value(400));
    reopen();
    assertThat(export().isReplayable()).isTrue();
    Path log = write(export(), "copy");
    assertThat(namesIn(log)).containsExactly("0i0", "data.mdb");
    assertThat(dump(log)).isEqualTo(meta(3));
    assertThat(dump(log.resolve("0i0"))).isEqualTo(events(1, 400) + meta(3));
    assertTexts(log.resolve("0i0"), "2", "4.5");
    assertThat(Files.getPosixFilePermissions(log.getParent()))
        .isEqualTo(PosixFilePermissions.fromString("rwx------"));
    assertTexts(write(export().withTarget(Target.VERE_3), "old").resolve("0i0"), "1", "3.0");
  }

  @Test
  void exportsTheEpochsAsTheyCame() throws IOException {
    Path source = logOf(Mdb.pier(folder.resolve("zod"), 0, 9, 80, 80));
    load(source.resolve("0i0"), meta("version", "02", "who", "0000", "x", "ff".repeat(3000)));
    Files.writeString(source.resolve("0i0/epoc.txt"), "1\n");
    Files.writeString(source.resolve("0i0/vere.txt"), "3.0-65f03b3");
    importPier(folder.resolve("zod"));
    assertThat(export().withEpochsKept(true).isReplayable()).isFalse();
    Path copy = write(export().withEpochsKept(true), "copy");
    assertThat(namesIn(copy)).containsExactly("0i0", "0i80", "0i9", "data.mdb");
    for (String epoch : List.of("", "0i0", "0i9", "0i80")) {
      assertThat(dump(copy.resolve(epoch))).isEqualTo(dump(source.resolve(epoch)));
    }
    assertTexts(copy.resolve("0i0"), "1\n", "3.0-65f03b3");
    assertTexts(copy.resolve("0i9"), "2", "4.5");
  }

  @Test
  void givesALogFromBeforeEpochsItsFirst() throws IOException {
    load(logOf(folder.resolve("zod")), meta(1), events(1, 30));
    importPier(folder.resolve("zod"));
    Path log = write(export(), "copy");
    assertThat(dump(log)).isEqualTo(meta(3));
    assertThat(dump(log.resolve("0i0"))).isEqualTo(events(1, 30) + meta(3));
    assertTexts(log.resolve("0i0"), "2", "4.0");
  }

  @Test
  void keepsTheNumbersOfAChoppedOrTrimmedLog() throws IOException {
    long base = 5_000_000_000L;
    importPier(Mdb.pier(folder.resolve("zod"), base, base + 10, base + 20));
    assertLogHolds(base + 1, base + 20);
    assertThat(export().isReplayable()).isFalse();
    assertThat(namesIn(write(export(), "a")))
        .containsExactly("0i" + base, "0i" + (base + 10), "data.mdb");
    log().roll();
    log().append(Mdb.value(base + 21));
    log().dropBefore(base + 21);
    assertThat(dump(write(export(), "b").resolve("0i" + (base + 20))))
        .isEqualTo(events(base + 21, base + 21) + meta(3));
  }

  @Test
  void addsWhatIsNewerOnASecondImport() throws IOException {
    Path early = Mdb.pier(folder.resolve("early"), 0, 10, 15);
    importPier(early);
    assertThat(importPier(early)).isZero();
    assertThat(importPier(Mdb.pier(folder.resolve("chopped"), 10, 20, 30))).isEqualTo(15);
    assertThat(importPier(early)).isZero();
    assertLogHolds(1, 30);
    assertThat(namesIn(write(export().withEpochsKept(true), "copy")))
        .containsExactly("0i0", "0i10", "0i20", "data.mdb");
  }

  @Test
  void finishesAnInterruptedImportAndExportsNothingBefore() throws IOException {
    Path pier = Mdb.pier(folder.resolve("zod"), 0, 100, 200);
    try (Pier opened = Pier.open(pier)) {
      assertThatThrownBy(() -> opened.importInto(store, LOG, STOP_HALF_WAY))
          .isInstanceOf(CancellationException.class);
    }
    reopen();
    assertThatThrownBy(this::export).hasMessageContaining("Run it again");
    assertThat(importPier(pier)).isBetween(1L, 199L);
    assertLogHolds(1, 200);
    assertThat(export().lastNumber()).isEqualTo(200);
  }

  @Test
  void refusesALogThatHoldsSomethingElse() throws IOException {
    Path zod = Mdb.pier(folder.resolve("zod"), 0, 10);
    importPier(zod);
    Path diverged = Mdb.pier(folder.resolve("diverged"), 0, 20);
    load(logOf(diverged).resolve("0i0"), events(Mdb.event(10, "0000000002")));
    assertImportRefused(diverged, "event 10 differs");
    assertImportRefused(Mdb.pier(folder.resolve("later"), 11, 20), "ends at event 10");
    load(logOf(folder.resolve("nec")), meta(1), meta("who", "01"), events(1, 20));
    assertImportRefused(folder.resolve("nec"), "another ship");

    EventLog.delete(store, LOG);
    log().append(Mdb.value(1));
    log().sync();
    assertImportRefused(zod, "not from a pier");
    assertThatThrownBy(this::export).hasMessageContaining("not imported from a pier");
  }

  @Test
  void refusesAPierThatChangesAfterItsCheck() throws IOException {
    Path pier = Mdb.pier(folder.resolve("zod"), 0, 10);
    try (Pier opened = Pier.open(pier)) {
      load(logOf(pier).resolve("0i0"), events(11, 11));
      assertThatThrownBy(() -> opened.importInto(store, LOG, Progress.NONE))
          .hasMessageContaining("changed");
    }
    assertThat(importPier(pier)).isEqualTo(11);
  }

  @Test
  void refusesWhatANewerLoamStored() throws IOException {
    importPier(Mdb.pier(folder.resolve("zod"), 0, 3));
    Heap heap = Heap.of(store, Pier.HEAP_NAME);
    heap.write(() -> heap.putByte(heap.root(LOG) + 7, (byte) 2));
    assertThatThrownBy(this::export).hasMessageContaining("format 2");
  }

  @Test
  void aFailedExportLeavesNothingAndReplacesNothing() throws IOException {
    assertThatThrownBy(this::export).hasMessageContaining("no log");
    Path pier = Mdb.pier(folder.resolve("zod"), 0, 50);
    importPier(pier);
    List<String> before = fingerprint(pier);
    assertThatThrownBy(() -> write(export(), "zod")).hasMessageContaining("exists already");
    assertThat(fingerprint(pier)).isEqualTo(before);

    Path empty = Files.createDirectory(folder.resolve("empty"));
    assertThatThrownBy(() -> export().writeTo(empty, STOP_HALF_WAY))
        .isInstanceOf(CancellationException.class);
    assertThat(empty).isEmptyDirectory();
    log().append(new byte[4]);
    assertThatThrownBy(() -> write(export(), "copy"))
        .isInstanceOf(PierException.class)
        .hasMessageContaining("event 51");
    assertThat(folder.resolve("copy")).doesNotExist();
  }

  private EventLog log() {
    return EventLog.of(store, LOG);
  }

  private long importPier(Path folder) throws IOException {
    try (Pier pier = Pier.open(folder)) {
      return pier.importInto(store, LOG, Progress.NONE);
    }
  }

  private PierExport export() throws PierException {
    return PierExport.of(store, LOG);
  }

  private Path write(PierExport export, String name) throws IOException {
    export.writeTo(folder.resolve(name), Progress.NONE);
    return logOf(folder.resolve(name));
  }

  private void assertImportRefused(Path pier, String cause) throws IOException {
    byte[] before = Files.readAllBytes(store.path());
    long last = log().lastNumber();
    assertThatThrownBy(() -> importPier(pier))
        .isInstanceOf(PierException.class)
        .hasMessageContaining(cause);
    assertThat(log().lastNumber()).isEqualTo(last);
    assertThat(Arrays.mismatch(Files.readAllBytes(store.path()), before)).isEqualTo(-1);
  }

  private void assertLogHolds(long first, long last) {
    assertThat(log().firstNumber()).isEqualTo(first);
    assertThat(log().durableNumber()).isEqualTo(last);
    for (long number = first; number <= last; number++) {
      assertThat(log().read(number)).isEqualTo(Mdb.value(number));
    }
  }

  private static void assertTexts(Path epoch, String format, String maker) throws IOException {
    assertThat(Files.readString(epoch.resolve("epoc.txt"))).isEqualTo(format);
    assertThat(Files.readString(epoch.resolve("vere.txt"))).isEqualTo(maker);
  }

  private static List<String> namesIn(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.map(entry -> entry.getFileName().toString()).sorted().toList();
    }
  }

  private static List<String> fingerprint(Path folder) throws IOException {
    try (Stream<Path> paths = Files.walk(folder)) {
      return paths
          .sorted()
          .map(path -> path + " " + path.toFile().lastModified() + " " + path.toFile().length())
          .toList();
    }
  }
}
