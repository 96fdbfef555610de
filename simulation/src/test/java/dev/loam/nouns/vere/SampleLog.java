package dev.loam.nouns.vere;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Makes an LMDB file to fuzz. It is in this package to reach the writer, which is not public. */
public final class SampleLog {
  private SampleLog() {}

  /** Returns the pages of a log without epochs, which has branch, leaf and overflow pages. */
  public static List<byte[]> pages(Path folder) {
    Path path = folder.resolve(Lmdb.FILE_NAME);
    try {
      write(path);
      byte[] file = Files.readAllBytes(path);
      int size = LmdbWriter.PAGE_BYTES;
      return IntStream.range(0, file.length / size)
          .mapToObj(page -> Arrays.copyOfRange(file, page * size, (page + 1) * size))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void write(Path path) throws IOException {
    try (var file = new LmdbWriter(path)) {
      var meta = new LmdbTreeBuilder(file, 0);
      for (String key : List.of("fake", "life", "version", "who")) {
        meta.add(key.getBytes(US_ASCII), MemorySegment.ofArray(new byte[] {1}));
      }
      file.addDatabase("META", meta.finish());
      var events = new LmdbTreeBuilder(file, Lmdb.INTEGER_KEYS);
      for (int number = 1; number <= 30; number++) {
        var value = new byte[number % 14 == 0 ? 5000 : 300];
        events.add(LmdbTreeBuilder.numberKey(number), MemorySegment.ofArray(value));
      }
      file.addDatabase(EventsDatabase.DATABASE, events.finish());
      file.finish();
    }
  }
}
