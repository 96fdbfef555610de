package dev.loam.nouns.vere;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LmdbTest {
  @TempDir Path folder;

  private Path file() {
    return folder.resolve("data.mdb");
  }

  @ParameterizedTest
  @ValueSource(ints = {4096, 16384})
  void readsWhatLmdbWrites(int pageBytes) throws IOException {
    if (pageBytes == 16384) { // LMDB keeps the page size of a file that exists.
      Files.write(
          file(), Files.readAllBytes(Prerequisites.urbitFile("samples/lmdb-empty-16k/data.mdb")));
    }
    Mdb.load(folder, Mdb.meta(1), Mdb.events(1, 1500));
    assertThat(Command.of(Prerequisites.tool("mdb_stat"), "-e", folder).run().assertSuccess())
        .contains("Page size: " + pageBytes);
    assertThat(read()).isEqualTo(Mdb.events(1, 1500));
  }

  /** Two of these values fill a leaf and 226 leaves a branch, so the counts straddle each split. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 452, 453, 455, 904, 905, 907})
  void lmdbReadsAndExtendsWhatIsWritten(int count) throws IOException {
    var expected = new StringBuilder();
    try (var writer = new LmdbWriter(file())) {
      var tree = new LmdbTreeBuilder(writer, Lmdb.INTEGER_KEYS);
      for (long number = 1; number <= count; number++) {
        byte[] value = Arrays.copyOf(Mdb.value(number), 1400);
        tree.add(LmdbTreeBuilder.numberKey(number), MemorySegment.ofArray(value));
        expected.append(Mdb.event(number, HexFormat.of().formatHex(value)));
      }
      writer.addDatabase("EVENTS", tree.finish());
      writer.finish();
    }
    assertThat(Mdb.dump(folder)).isEqualTo(Mdb.events(expected.toString())).isEqualTo(read());

    // Writing every key again finds each through the branches; a miss would leave it there twice.
    Mdb.load(folder, Mdb.events(1, count + 50));
    assertThat(Mdb.dump(folder)).isEqualTo(Mdb.events(1, count + 50));
  }

  @Test
  void refusesOtherFilesAndEveryTruncation() throws IOException {
    Mdb.load(folder, Mdb.events(1, 70));
    byte[] whole = Files.readAllBytes(file());
    String events = read();
    for (int size = 0; size < whole.length; size += 2048) {
      Files.write(file(), Arrays.copyOf(whole, size));
      try {
        assertThat(read()).isEqualTo(events); // Only free pages were lost.
      } catch (PierException e) {
        assertThat(e).hasMessageContainingAll(file().toString(), "cut short");
      }
    }
    whole[Lmdb.VERSION_OFFSET] = 2;
    Files.write(file(), whole);
    assertThatThrownBy(this::read).hasMessageContaining("format 2");
    Files.writeString(file(), "Some text. ".repeat(1000));
    assertThatThrownBy(this::read).hasMessageContaining("not an LMDB file");
  }

  @Test
  void readsOrRefusesMutatedFiles() throws IOException {
    Mdb.load(folder, Mdb.meta(1), Mdb.events(1, 60));
    byte[] whole = Files.readAllBytes(file());
    var random = new Random(3);
    int refused = 0;
    try (FileChannel channel = FileChannel.open(file(), WRITE)) {
      for (int i = 0; i < 4000; i++) {
        // Headers lie at the start of a page, and nodes at its end.
        int inPage = Math.floorMod(random.nextInt(-200, 160), 4096);
        int at = random.nextInt(whole.length / 4096) * 4096 + inPage;
        int[] values = {0, 1, 2, 0x80, 0xFF, random.nextInt()};
        channel.write(ByteBuffer.wrap(new byte[] {(byte) values[i % values.length]}), at);
        try (LmdbReader reader = LmdbReader.open(file())) {
          Meta.read(reader);
          EventsDatabase.check(reader, 0);
        } catch (PierException _) {
          refused++;
        }
        channel.write(ByteBuffer.wrap(whole, at, 1), at);
      }
    }
    assertThat(refused).isBetween(50, 3000);
  }

  private String read() throws IOException {
    var entries = new StringBuilder();
    try (LmdbReader reader = LmdbReader.open(file())) {
      reader.scan(
          "EVENTS",
          Lmdb.INTEGER_KEYS,
          (key, value) ->
              entries.append(
                  Mdb.event(
                      key.get(Lmdb.U64, 0), HexFormat.of().formatHex(value.toArray(JAVA_BYTE)))));
    }
    return Mdb.events(entries.toString());
  }
}
