package dev.loam.nouns.vere;

import static dev.loam.nouns.vere.Mdb.epoch;
import static dev.loam.nouns.vere.Mdb.event;
import static dev.loam.nouns.vere.Mdb.events;
import static dev.loam.nouns.vere.Mdb.load;
import static dev.loam.nouns.vere.Mdb.logOf;
import static dev.loam.nouns.vere.Mdb.meta;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.testing.ChildJvm;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The rules by which a pier is accepted or refused. */
class PierTest {
  @TempDir Path pier;

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void readsALogFromBeforeEpochsAndIgnoresAHalfMadeOne(int version) throws IOException {
    load(logOf(pier), meta(version), events(7, 20));
    epoch(pier, 0, meta(2), events(1, 3));
    assertHolds(7, 20, 1);
  }

  @Test
  void sortsEpochsAsNumbersAndIgnoresOtherNames() throws IOException {
    Mdb.pier(pier, 9, 10, 100, 120);
    Files.createDirectories(logOf(pier).resolve("0i5.bak"));
    Files.createDirectories(logOf(pier).resolve("chop"));
    Files.writeString(logOf(pier).resolve("0i10/epoc.txt"), "1\r\n");
    load(logOf(pier).resolve("0i9"), meta("version", "02", "who", "0000"));
    epoch(pier, 120, meta(3));
    assertHolds(10, 120, 4);
  }

  @Test
  void readsTheShipsIdentity() throws IOException {
    load(logOf(pier), meta("fake", "01", "life", "05000000", "version", "01", "who", "0001"));
    try (Pier opened = Pier.open(pier)) {
      assertThat(opened.who()).isEqualTo(BigInteger.valueOf(256));
      assertThat(opened.isFake()).isFalse();
      assertThat(opened.life()).isEqualTo(5);
    }
    assertHolds(1, 0, 1);
  }

  @Test
  void skipsAnUnfinishedRolloverWithAWarning() throws IOException {
    Mdb.pier(pier, 0, 5);
    Path newest = epoch(pier, 5);
    assertSkips("neither events nor META");
    load(newest, events(""));
    assertSkips("neither events nor META");
    load(newest, meta(3), events(6, 7));
    Files.delete(newest.resolve("epoc.txt"));
    assertSkips("no epoc.txt");
    epoch(pier, 7, meta(3));
    assertRefused("0i5/epoc.txt", "incomplete");
  }

  @Test
  void takesTheIdentityFromTheEpochsIfTheTopFileIsMissing() throws IOException {
    Files.delete(logOf(Mdb.pier(pier, 0, 5)).resolve("data.mdb"));
    try (Pier opened = Pier.open(pier)) {
      assertThat(opened.life()).isEqualTo(3);
      assertThat(opened.warnings()).singleElement().asString().contains("is missing");
    }
  }

  @Test
  void findsNoLogInTheEmptySample() throws IOException {
    assertRefused("not a pier");
    Files.createDirectories(logOf(pier));
    assertRefused("there is no log");
    Files.copy(
        Prerequisites.urbitFile("samples/lmdb-empty-16k/data.mdb"),
        logOf(pier).resolve("data.mdb"));
    assertRefused("there is no log", "no databases");
  }

  @Test
  void refusesTheOldForm() throws IOException {
    load(logOf(pier), meta("is-fake", "02", "life", "68", "who", "02"), events(1, 2));
    assertRefused("0.10.8");
  }

  @ParameterizedTest
  @CsvSource({
    "version, 04, version 4",
    "version, '', version 0",
    "who, 0000000000000000000000000000000001, more than 128 bits",
    "fake, 02, more than 1 bits",
    "life, 00000080, more than 31 bits"
  })
  void refusesBadMeta(String key, String value, String cause) throws IOException {
    load(logOf(pier), meta(1), meta(key, value));
    assertRefused(cause);
  }

  @Test
  void tellsAMissingKeyFromZero() throws IOException {
    load(logOf(pier), meta("life", "03", "version", "01", "who", ""));
    assertRefused("no \"fake\"");
  }

  @ParameterizedTest
  @CsvSource({
    "epoc.txt, 3, format 3",
    "epoc.txt, 0, format 0",
    "epoc.txt, two, ASCII digits",
    "epoc.txt, '', ASCII digits",
    "epoc.txt, '2      ', longer than Vere allows"
  })
  void refusesAnUnknownEpochEvenIfItHasNoDataFile(String file, String text, String cause)
      throws IOException {
    Mdb.pier(pier, 0, 5);
    Files.writeString(epoch(pier, 5).resolve(file), text);
    assertRefused("0i5/" + file, cause);
  }

  @Test
  void refusesALongVereTxt() throws IOException {
    Files.writeString(logOf(Mdb.pier(pier, 0, 5)).resolve("0i0/vere.txt"), "4".repeat(127));
    assertRefused("vere.txt", "longer");
  }

  @ParameterizedTest
  @CsvSource({"5, 7, event 7 where event 6", "6, 7, ends at event 5", "4, 5, ends at event 5"})
  void refusesGapsAndOverlapsBetweenEpochs(long base, long first, String cause) throws IOException {
    epoch(Mdb.pier(pier, 0, 5), base, meta(3), events(first, 9));
    assertRefused(cause);
  }

  @ParameterizedTest
  @CsvSource({
    "7, 0000000002, event 7 where event 6",
    "6, 00000000, 4 bytes",
    "0, 0000000002, event 0"
  })
  void refusesABadEvent(long number, String value, String cause) throws IOException {
    load(logOf(pier), meta(1), events(1, 5), events(event(number, value)));
    assertRefused(cause);
  }

  @Test
  void refusesKeysThatSortAsBytes() throws IOException {
    load(logOf(pier), meta(1), events(1, 5).replace("integerkey=1\n", ""));
    assertRefused("flags");
  }

  @ParameterizedTest
  @ValueSource(strings = {"who", "fake", "life"})
  void refusesAnEpochOfAnotherShip(String key) throws IOException {
    load(logOf(Mdb.pier(pier, 0, 5, 9)).resolve("0i5"), meta(key, "01"));
    assertRefused("0i5", "another ship");
  }

  @Test
  void refusesARunningShipButNotAStaleLockFile() throws IOException, InterruptedException {
    Path lock = Files.writeString(Mdb.pier(pier, 0, 5).resolve(".vere.lock"), "1\n");
    Process vere = new ChildJvm().showingErrors().start(LockHolder.class, lock);
    try {
      assertThat(vere.getInputStream().read()).isEqualTo('\n');
      assertRefused("running");
    } finally {
      vere.destroyForcibly().waitFor();
    }
    assertHolds(1, 5, 1);
  }

  @Test
  void refusesAnOldShipThatIsRunningButNotANewProcessWithItsId() throws IOException {
    Path lock = Mdb.pier(pier, 0, 5).resolve(".vere.lock");
    Files.writeString(lock, ProcessHandle.current().pid() + "\n");
    assertRefused("running");
    Files.setLastModifiedTime(lock, FileTime.fromMillis(0));
    assertHolds(1, 5, 1);
  }

  @Test
  void theFirstEpochMayHaveBeenChoppedBeforeItsMigration() throws IOException {
    Mdb.load(Mdb.logOf(pier), Mdb.meta(3));
    Mdb.epoch(pier, 0, Mdb.meta(3), Mdb.events(4, 6));
    Mdb.epoch(pier, 6, Mdb.meta(3), Mdb.events(7, 9));
    assertHolds(4, 9, 2);
  }

  /** Locks a file as Vere does, until it is killed or its input ends. */
  static final class LockHolder {
    private LockHolder() {}

    public static void main(String[] arguments) throws IOException {
      try (FileChannel file = FileChannel.open(Path.of(arguments[0]), StandardOpenOption.WRITE);
          var _ = file.lock(0, 1, false)) {
        System.out.println();
        System.in.transferTo(System.out);
      }
    }
  }

  private void assertHolds(long first, long last, int epochs) throws IOException {
    try (Pier opened = Pier.open(pier)) {
      assertThat(opened.firstNumber()).isEqualTo(first);
      assertThat(opened.lastNumber()).isEqualTo(last);
      assertThat(opened.epochCount()).isEqualTo(epochs);
      assertThat(opened.warnings()).isEmpty();
    }
  }

  private void assertSkips(String cause) throws IOException {
    try (Pier opened = Pier.open(pier)) {
      assertThat(opened.lastNumber()).isEqualTo(5);
      assertThat(opened.warnings()).singleElement().asString().contains("0i5", cause);
    }
  }

  private void assertRefused(String... words) {
    assertThatThrownBy(() -> Pier.open(pier).close())
        .isInstanceOf(PierException.class)
        .hasMessageContainingAll(words);
  }
}
