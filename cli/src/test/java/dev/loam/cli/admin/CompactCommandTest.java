package dev.loam.cli.admin;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.SampleStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CompactCommandTest {
  @Test
  void theSpaceOfADeletedHeapIsGivenBack(@TempDir Path folder) throws IOException {
    Path path = folder.resolve("a.loam");
    try (Store store = Store.open(path)) {
      Heap scratch = Heap.of(store, "scratch");
      scratch.write(() -> scratch.fill(scratch.allocate(40 << 20), 40 << 20, (byte) 1));
      SampleStore.fill(store);
      Heap.delete(store, "scratch");
    }
    assertThat(Files.size(path)).isGreaterThan(40 << 20);

    JsonObject outcome = Cli.run("compact", "--json", path).succeeds().json().getAsJsonObject();

    assertThat(outcome.getAsJsonObject("before").get("sizeBytes").getAsLong())
        .isGreaterThan(40 << 20);
    assertThat(outcome.getAsJsonObject("after").get("sizeBytes").getAsLong()).isLessThan(20 << 20);
    assertThat(Files.size(path)).isLessThan(20 << 20);
    assertThat(Cli.run("compact", path).succeeds().out()).contains("of disk and now takes");
    SampleStore.assertIntact(path);
  }
}
