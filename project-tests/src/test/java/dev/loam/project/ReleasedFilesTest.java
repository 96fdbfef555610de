package dev.loam.project;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.testing.Command;
import dev.loam.testing.Release;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Has each release's own jar write stores and archives, and opens those. */
@Tag("ci")
@ParameterizedClass
@MethodSource("dev.loam.testing.Release#all")
class ReleasedFilesTest extends Format1Contract {
  @TempDir static Path shelf;

  @Parameter Release release;

  @BeforeParameterizedClassInvocation
  static void write(Release release) throws IOException {
    Path work = Files.createTempDirectory(shelf, "work");
    release
        .jvm(Format1Generator.class, Command.class, Assertions.class)
        .quick()
        .run(Format1Generator.class, work, Files.createDirectory(filesOf(release)))
        .assertSuccess();
    // A store remembers where its second device was, and the copies must not find that one.
    Files.delete(work.resolve("second.loam"));
  }

  @Test
  void itsMapsWithKeysOfEightBytesAreOfVersion2() throws IOException {
    try (Store store = Store.open(unpack("closed"))) {
      Heap heap = Heap.of(store, "collections");
      assertThat(heap.getInt(heap.root("squares"))).isEqualTo(2);
      assertThat(heap.getInt(heap.root("blobs"))).isEqualTo(2);
    }
  }

  @Override
  Format1 files() {
    return new Format1(filesOf(release));
  }

  @Override
  String storeId() throws IOException {
    return Files.readString(filesOf(release).resolve("store-id"));
  }

  @Override
  String identities() throws IOException {
    return Files.readString(filesOf(release).resolve("identities"));
  }

  private static Path filesOf(Release release) {
    return shelf.resolve(release.folder().getFileName());
  }
}
