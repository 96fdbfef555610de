package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.paged;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.internal.os.Platform;
import dev.loam.arena.spi.PagedArena;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OpeningTest {
  private static final StoreOptions READ_ONLY = StoreOptions.defaults().withReadOnly(true);

  @TempDir Path folder;
  private Path path;

  @BeforeEach
  void name() {
    path = folder.resolve("app.loam");
  }

  @Test
  void aNewStoreIsItsOwnersAloneAndStartsWithItsMagic() throws IOException {
    assertThat(Store.isStore(path)).isFalse();
    createStore();
    assertThat(Store.isStore(path)).isTrue();
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
        .isEqualTo("rw-------");
    assertThat(Files.readAllBytes(path)).startsWith("LOAM\r\n\032\0\2\0\0\0".getBytes(US_ASCII));
  }

  @Test
  void anEmptyFileBecomesAStoreOnlyIfOneMayBeCreated() throws IOException {
    Files.createFile(path);
    assertThatThrownBy(() -> Store.open(path, READ_ONLY)).isInstanceOf(StoreFormatException.class);
    assertThatThrownBy(() -> Store.open(path, StoreOptions.defaults().withCreate(false)))
        .isInstanceOf(StoreFormatException.class);
    assertThat(path).isEmptyFile();
    createStore();
    assertHoldsTheValue();
  }

  @Test
  void readingNeverCreates() {
    assertThatThrownBy(() -> Store.open(path, READ_ONLY)).hasMessageContaining(path.toString());
    assertThat(path).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 73, 4096, 8192, 3 << 20})
  void anotherFileIsRefused(int sizeBytes) throws IOException {
    var bytes = new byte[sizeBytes];
    new SplittableRandom(1).nextBytes(bytes);
    assertRefused(bytes, StoreFormatException.class, "is not a Loam store");
    assertThat(Store.isStore(path)).isFalse();
  }

  @Test
  void aFileOfZerosIsRefused() throws IOException {
    assertRefused(new byte[4096], StoreFormatException.class, "is not a Loam store");
  }

  @Test
  void aFolderAndADeviceFileAreRefused() {
    assertThatThrownBy(() -> Store.open(folder)).hasMessageContaining("A store is a file");
    assertThatThrownBy(() -> Store.open(Path.of("/dev/null")))
        .isInstanceOf(StoreFormatException.class);
  }

  @Test
  void aStoreThatIsCutShortAnywhereIsRefused() throws IOException {
    byte[] whole = createStore();
    for (long length : List.of(40L, 4096L, 9000L, MIB, MIB + 1, 2 * MIB, whole.length - 1L)) {
      assertRefused(Arrays.copyOf(whole, (int) length), StoreCorruptException.class, "cut short");
    }
  }

  @Test
  void aNewerFormatIsRefused() throws IOException {
    byte[] bytes = createStore();
    bytes[8] = 3;
    bytes[4096 + 8] = 3;
    assertRefused(bytes, StoreFormatException.class, "format version 3");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 8, 20, 4095, 4096, 4104, 8000})
  void oneDamagedMetadataPageIsReportedAndRepaired(int offset) throws IOException {
    byte[] bytes = createStore();
    bytes[offset] ^= 0x40;
    Files.write(path, bytes);
    try (Store store = Store.open(path, READ_ONLY)) {
      assertThat(store.check().problems()).singleElement().asString().contains("metadata page");
    }
    assertHoldsTheValue();
  }

  @Test
  void aSecondWriterIsRefusedAndAReaderIsNot() throws IOException {
    createStore();
    try (Store writer = Store.open(path)) {
      byte[] before = Files.readAllBytes(path);
      assertThatThrownBy(() -> Store.open(path))
          .isInstanceOf(StoreLockedException.class)
          .hasMessageContaining(path.toString());
      try (Store reader = Store.open(path, READ_ONLY)) {
        assertThat(reader.id()).isEqualTo(writer.id());
        assertThatThrownBy(reader::compact).isInstanceOf(UnsupportedOperationException.class);
        assertSound(reader);
      }
      assertThat(Arrays.mismatch(Files.readAllBytes(path), before)).isEqualTo(-1);
    }
  }

  @Test
  void aLargeHeapHasALongerCheckpointInterval() {
    Prerequisites.require(Platform.memoryBytes() > 1 << 30, "1 GiB of memory");
    try (Store store = Store.open(path)) {
      PagedArena arena = paged(store, MAIN);
      arena.grow(40 * Fixtures.MIB);
      long checkpoints = store.statistics().checkpointCount();
      long longestBytes = 0;
      for (byte value = 1; store.statistics().checkpointCount() == checkpoints; value ^= 2) {
        longestBytes = store.statistics().journalBytes();
        arena.memory().asSlice(0, 256 << 10).fill(value);
        commit(arena);
      }
      assertThat(longestBytes).isBetween(39 * Fixtures.MIB, 40 * Fixtures.MIB);
    }
  }

  @Test
  void replayAfterACrashIsBoundedByTheCheckpointInterval() throws IOException {
    long intervalBytes = 128 << 10;
    Path image = folder.resolve("crashed");
    try (Store store =
        Store.open(path, StoreOptions.defaults().withCheckpointIntervalBytes(intervalBytes))) {
      PagedArena arena = paged(store, MAIN);
      for (long value = 1; value <= 210; value++) {
        arena.memory().set(JAVA_LONG, 0, value);
        commit(arena);
        assertThat(store.statistics().journalBytes()).isLessThan(intervalBytes);
      }
      Files.copy(path, image);
    }
    try (Store store = Store.open(image)) {
      assertThat(store.statistics().replayedBytes()).isBetween(1L, intervalBytes);
      assertThat(paged(store, MAIN).memory().get(JAVA_LONG, 0)).isEqualTo(210);
      assertSound(store);
    }
  }

  @Test
  void openingReadsNeitherPagesNorLeaves() {
    try (Store store = Store.open(path)) {
      PagedArena arena = paged(store, MAIN);
      arena.memory().asSlice(0, 64 * MIB).fill((byte) 1);
      commit(arena);
    }
    try (Store store = Store.open(path)) {
      assertThat(paged(store, MAIN).memory().get(JAVA_LONG, 63 * MIB))
          .isEqualTo(0x0101010101010101L);
      // The rest of two journal slots, searched for records past a damaged one, and three branches.
      assertThat(store.devices().list().getFirst().readBytes()).isLessThan(2 * MIB + 64 * 1024);
      assertSound(store);
    }
  }

  private byte[] createStore() throws IOException {
    try (Store store = Store.open(path)) {
      PagedArena arena = paged(store, MAIN);
      arena.memory().set(JAVA_LONG, 16, 42);
      commit(arena);
    }
    return Files.readAllBytes(path);
  }

  private void assertHoldsTheValue() {
    try (Store store = Store.open(path)) {
      assertThat(paged(store, MAIN).memory().get(JAVA_LONG, 16)).isEqualTo(42);
      assertSound(store);
    }
  }

  private void assertRefused(byte[] content, Class<?> type, String cause) throws IOException {
    Files.write(path, content);
    for (StoreOptions options : List.of(StoreOptions.defaults(), READ_ONLY)) {
      assertThatThrownBy(() -> Store.open(path, options), "%d bytes", content.length)
          .isInstanceOf(type)
          .hasMessageContainingAll(path.toString(), cause);
    }
    assertThat(Arrays.mismatch(Files.readAllBytes(path), content)).isEqualTo(-1);
  }
}
