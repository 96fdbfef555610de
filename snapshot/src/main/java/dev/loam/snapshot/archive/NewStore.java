package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.PartialFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;

/**
 * A store that is filled as a {@link PartialFile}, and gets its name only when it is complete. So
 * no failure, not even a kill, leaves behind a store that passes for the result.
 */
final class NewStore {
  @FunctionalInterface
  interface Filler<T> {
    T fill(Store store) throws IOException;
  }

  private NewStore() {}

  static <T> T fill(Path path, Filler<T> filler) throws IOException {
    if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
      throw new StoreException(path + " exists already. Name a new file.");
    }
    if (!Files.isDirectory(requireNonNull(path.toAbsolutePath().getParent()))) {
      throw new StoreException(path + ": its folder does not exist.");
    }
    try (PartialFile partial = PartialFile.of(path)) {
      T result;
      try (Store store = partial.createStore()) {
        result = filler.fill(store);
      }
      partial.publish(false);
      return result;
    }
  }
}
