package dev.loam.arena.internal.os;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.loam.arena.internal.os.WriteBatch.Write;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WriteBatchTest {
  private static final int COUNT = 300;

  @Test
  void itClaimsOnlyWritesThatWereMadeAndWorksAfterAFailure(@TempDir Path folder)
      throws IOException {
    Path path = folder.resolve("file");
    List<Write> writes =
        IntStream.range(0, COUNT)
            .mapToObj(i -> new Write(10L * i, Arena.ofAuto().allocate(3).fill((byte) i)))
            .toList();
    try (OsFile file = OsFile.open(path, OsFile.Access.CREATE);
        OsFile readOnly = OsFile.open(path, OsFile.Access.READ);
        OsFile full = OsFile.open(Path.of("/dev/full"), OsFile.Access.WRITE)) {
      assumeTrue(WriteBatch.tryWrite(file, writes) > 0, "This kernel refuses io_setup.");
      assertThat(WriteBatch.tryWrite(readOnly, writes)).isZero();
      assertThat(WriteBatch.tryWrite(full, writes)).isZero();
      file.truncate(0);
      assertThat(WriteBatch.tryWrite(file, writes)).isEqualTo(COUNT);
    }
    var expected = new byte[10 * COUNT - 7];
    for (int at = 0; at < expected.length; at++) {
      expected[at] = (byte) (at % 10 < 3 ? at / 10 : 0);
    }
    assertThat(Files.readAllBytes(path)).isEqualTo(expected);
  }
}
