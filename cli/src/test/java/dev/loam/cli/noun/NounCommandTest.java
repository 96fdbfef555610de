package dev.loam.cli.noun;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import dev.loam.nouns.Atom;
import dev.loam.nouns.Jam;
import dev.loam.nouns.Noun;
import dev.loam.nouns.Nouns;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NounCommandTest {
  @TempDir Path folder;
  private Path store;

  @BeforeEach
  void name() {
    store = folder.resolve("ship.loam");
  }

  @AfterEach
  void check() {
    if (Files.exists(store)) {
      Cli.run("check", store).succeeds();
    }
  }

  private Cli put(String root, String noun) {
    return Cli.runWithInput(Jam.jam(Noun.parse(noun)), "noun", "import", store, root, "-");
  }

  @Test
  void movesEverySampleInAndOut() throws IOException {
    Path samples = Prerequisites.urbitFile("samples");
    List<String> lines =
        Files.readAllLines(samples.resolve("MANIFEST.tsv")).stream()
            .filter(line -> line.contains(".jam\t"))
            .toList();
    assertThat(lines).isNotEmpty();
    for (String line : lines) {
      String[] fields = line.split("\t", -1);
      Path sample = samples.resolve(fields[0]);
      Path copy = folder.resolve("copy.jam");
      Cli.run("noun", "import", store, fields[0], sample).succeeds();
      assertThat(Cli.run("noun", "mug", store, fields[0]).out()).isEqualTo("0x" + fields[7] + "\n");
      Cli.run("noun", "export", store, fields[0], copy).succeeds();
      assertThat(copy).hasBinaryContent(Atom.of(Files.readAllBytes(sample)).toBytes());
    }
  }

  @Test
  void knowsAPortableSnapshotAndItsKernel() {
    assertThat(put("rock", "[%arvo [2 2] %hashboard 0]").succeeds().out())
        .contains("kernel has mug 0x02effe10");
    Cli mug = Cli.run("noun", "mug", "--json", "--axis", 6, store, "rock").succeeds();
    assertThat(mug.json().getAsJsonObject().get("mug").getAsString()).isEqualTo("0x02effe10");
    assertThat(Cli.run("noun", "export", "--axis", 6, store, "rock", "-").succeeds().outBytes())
        .asHexString()
        .isEqualTo("2191");
    Cli.run("noun", "mug", "--axis", 4, store, "rock").fails(ExitCode.FAILED, "no axis 4");
  }

  @Test
  void aBadJamNeitherCreatesNorChangesTheStore() throws IOException {
    List<String> jams = List.of("", "01df2c6c8e", "79", "00000000c0ffffffff", "0c01");
    Path file = folder.resolve("bad.jam");
    for (String hex : jams) {
      Files.write(file, HexFormat.of().parseHex(hex));
      Cli.run("noun", "import", store, "a", file).fails(ExitCode.FAILED, "bad.jam", "Not a jam");
    }
    assertThat(store).doesNotExist();
    put("a", "1").succeeds();
    byte[] before = Files.readAllBytes(store);
    Cli.run("noun", "import", store, "a", file).fails(ExitCode.FAILED, "Not a jam");
    assertThat(Arrays.mismatch(Files.readAllBytes(store), before)).isEqualTo(-1);
  }

  @Test
  void readingCreatesNothingAndNamesWhatIsThere() {
    Path copy = folder.resolve("copy.jam");
    Cli.run("noun", "mug", store, "a").fails(ExitCode.FAILED);
    assertThat(store).doesNotExist();
    put("pill", "1").succeeds();
    Cli.run("noun", "export", store, "pil", copy).fails(ExitCode.FAILED, "no root", "\"pill\"");
    Cli.run("noun", "mug", "--heap", "other", store, "pill").fails(ExitCode.FAILED, "no roots");
    Cli.run("noun", "export", store, "pill", store).fails(ExitCode.FAILED, "holds a store");
    assertThat(copy).doesNotExist();
  }

  @Test
  void collectsTheNounThatItReplaces() {
    put("a", "[1 2 3 4]").succeeds();
    put("a", "[1 1]").succeeds();
    try (Store opened = Store.open(store)) {
      Heap heap = Heap.of(opened);
      assertThat(Nouns.of(heap).get("a")).contains(Noun.parse("[1 1]"));
      assertThat(heap.collector().findLeaks().count()).isZero();
    }
  }

  @Test
  void leavesAProgramsOwnDataAlone() {
    long unrooted;
    try (Store opened = Store.open(store)) {
      Heap heap = Heap.of(opened);
      unrooted = heap.allocate(8, Heap.LEAF);
      heap.write(() -> heap.setRoot("own", heap.allocate(8, Heap.LEAF)));
    }
    put("own", "1").fails(ExitCode.FAILED, "other than a noun");
    put("a", "1").succeeds();
    put("a", "2").succeeds();
    try (Store opened = Store.open(store)) {
      assertThat(Heap.of(opened).isAllocated(unrooted)).isTrue();
    }
  }
}
