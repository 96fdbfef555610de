package dev.loam.simulation.powercut;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.simulation.powercut.Acks.Fact;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Judges what a crash left of the workload: as a reader, after recovery, and after more work. */
final class Verifier {
  private Verifier() {}

  /** Takes a folder that holds one folder for each power cut. */
  public static void main(String[] args) throws IOException {
    List<Path> cuts;
    try (Stream<Path> entries = Files.list(Path.of(args[0]))) {
      cuts = entries.sorted().toList();
    }
    assertThat(cuts).as("the disks to verify").isNotEmpty();
    List<CopyMode> modes = List.of(CopyMode.values());
    for (int i = 0; i < cuts.size(); i++) {
      CopyMode mode = modes.get(i % modes.size());
      try {
        verify(cuts.get(i), mode);
      } catch (RuntimeException | AssertionError e) {
        throw new AssertionError("Cut %s, in %s".formatted(cuts.get(i).getFileName(), mode), e);
      }
    }
  }

  static void verify(Path folder, CopyMode mode) {
    var acks = new Acks(folder);
    var options = StoreOptions.defaults().withCopyMode(mode);
    if (acks.highest(Fact.OPENED, Writer.STORE) > 0) { // Or else it may be absent, or half made.
      Map<String, Long> read = audit(folder, options.withReadOnly(true));
      assertThat(audit(folder, options.withCreate(false)))
          .as("what recovery finds, against what a reader saw")
          .isEqualTo(read);
    }
    try (var writer = new Writer(folder, options)) {
      writer.work(2);
    }
    audit(folder, options.withReadOnly(true));
  }

  private static Map<String, Long> audit(Path folder, StoreOptions options) {
    try (Store store = Store.open(folder.resolve(Writer.STORE), options)) {
      return Audit.of(store, new Acks(folder));
    }
  }
}
