package dev.loam.cli.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import dev.loam.arena.CheckReport;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.SampleStore;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.StoreAccess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckCommandTest {
  @TempDir Path folder;

  @Test
  void aSoundStoreGivesZeroAndItsBlocks() {
    Path path = SampleStore.createIn(folder);
    Cli run = Cli.run("check", path).succeeds();
    assertThat(run.out()).startsWith(path + " is sound.");
    assertThat(run.err()).isEmpty();

    JsonObject verdict = Cli.run("check", "--json", path).succeeds().json().getAsJsonObject();
    assertThat(verdict.get("sound").getAsBoolean()).isTrue();
    try (Store store = StoreAccess.read(path)) {
      CheckReport report = store.check();
      assertThat(verdict.getAsJsonObject("blocks").get("data").getAsLong())
          .isEqualTo(report.dataBlocks())
          .isGreaterThan(SampleStore.LARGE_BYTES / 4096);
    }
  }

  @Test
  void aFlippedBitGivesOneAndNamesTheHeap() throws IOException {
    Path path = SampleStore.createIn(folder);
    byte[] bytes = Files.readAllBytes(path);
    String page = Character.toString(SampleStore.FILLER).repeat(1 << 19);
    bytes[new String(bytes, ISO_8859_1).indexOf(page) + (1 << 18)] ^= 1;
    Files.write(path, bytes);

    assertThat(Cli.run("check", path).fails(ExitCode.DAMAGED, "loam salvage").out())
        .contains("heap \"main\"");
    JsonObject verdict =
        Cli.run("check", "--json", path).fails(ExitCode.DAMAGED).json().getAsJsonObject();
    assertThat(verdict.get("sound").getAsBoolean()).isFalse();
    assertThat(verdict.getAsJsonArray("problems")).isNotEmpty();
    assertThat(path).hasBinaryContent(bytes);
  }
}
