package dev.loam.snapshot.archive;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;

/**
 * A store that is filled under a temporary name, and gets its own only when it is complete. So no
 * failure, not even a kill, leaves behind a store that passes for the result.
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
    Path folder = PartialFiles.folderOf(path);
    if (!Files.isDirectory(folder)) {
      throw new StoreException(path + ": its folder does not exist.");
    }
    Path partialFolder = Files.createTempDirectory(folder, PartialFiles.PREFIX);
    Path partial = partialFolder.resolve(path.getFileName());
    partialFolder.toFile().deleteOnExit(); // For Ctrl-C, after which nothing is closed.
    partial.toFile().deleteOnExit();
    try {
      T result;
      try (Store store = Store.open(partial)) {
        result = filler.fill(store);
      }
      PartialFiles.publish(partial, path);
      return result;
    } finally {
      Files.deleteIfExists(partial);
      Files.delete(partialFolder);
    }
  }
}
