package dev.loam.snapshot.archive;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;

/**
 * A store that is filled under a draft name, and gets its own only when it is complete. So no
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
    Path folder = Drafts.folderOf(path);
    if (!Files.isDirectory(folder)) {
      throw new StoreException(path + ": its folder does not exist.");
    }
    Path drafts = Files.createTempDirectory(folder, Drafts.PREFIX);
    Path draft = drafts.resolve(path.getFileName());
    drafts.toFile().deleteOnExit(); // For Ctrl-C, after which nothing is closed.
    draft.toFile().deleteOnExit();
    try {
      T result;
      try (Store store = Store.open(draft)) {
        result = filler.fill(store);
      }
      Drafts.publish(draft, path);
      return result;
    } finally {
      Files.deleteIfExists(draft);
      Files.delete(drafts);
    }
  }
}
