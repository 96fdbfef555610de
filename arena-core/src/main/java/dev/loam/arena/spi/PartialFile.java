package dev.loam.arena.spi;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.attribute.PosixFilePermission.OWNER_READ;
import static java.nio.file.attribute.PosixFilePermission.OWNER_WRITE;
import static java.util.Objects.requireNonNull;

import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.device.DeviceOpener;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.internal.os.Platform;
import dev.loam.arena.support.Publishing;
import java.io.IOException;
import java.nio.file.CopyOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A file that appears whole and durable, with the mode 600, or not at all. Until then it has no
 * name, so a kill leaves nothing. On a file system without nameless files, it has a hidden name
 * instead.
 */
public final class PartialFile implements AutoCloseable {
  private final Path target;
  private final Path hidden;
  private final @Nullable OsFile nameless;

  private PartialFile(Path target) {
    this.target = target;
    Path folder = requireNonNull(target.toAbsolutePath().getParent());
    hidden = folder.resolve(".loam-" + UUID.randomUUID() + ".part");
    nameless = namelessIn(folder);
  }

  /** Starts an empty file that is to become {@code target}. */
  public static PartialFile of(Path target) throws IOException {
    Platform.require(target);
    var file = new PartialFile(target);
    if (file.nameless == null) {
      Files.createFile(
          file.hidden, PosixFilePermissions.asFileAttribute(Set.of(OWNER_READ, OWNER_WRITE)));
      file.hidden.toFile().deleteOnExit(); // Cleans up after Ctrl-C, which skips close().
    }
    return file;
  }

  private static @Nullable OsFile namelessIn(Path folder) {
    try {
      return OsFile.open(folder, OsFile.Access.NAMELESS);
    } catch (OsException _) {
      return null;
    }
  }

  /** Returns a path by which this process can open the unfinished file. */
  public Path content() {
    return nameless == null ? hidden : nameless.pathOfDescriptor();
  }

  /**
   * Creates a store of one device in the file. Close that store before calling {@link #publish}.
   */
  public Store createStore() {
    OsFile file = nameless;
    if (file == null) {
      return Store.open(hidden);
    }
    DeviceOpener devices = DeviceOpener.over((path, _) -> file.reopenNameless(path));
    return Stores.storeOf(Opener.open(target, StoreOptions.defaults(), devices));
  }

  /**
   * Gives the file its target name, durably. The name must be free unless {@code replaces} is set.
   */
  public void publish(boolean replaces) throws IOException {
    Publishing.publish(List.of(content()), () -> name(replaces), target);
  }

  private void name(boolean replaces) throws IOException {
    boolean isLinked = nameless != null && Files.notExists(target, NOFOLLOW_LINKS);
    if (nameless != null) {
      try {
        nameless.link(isLinked ? target : hidden);
      } catch (OsException e) {
        throw new IOException(e.getMessage(), e);
      }
    }
    if (!isLinked) {
      Files.move(hidden, target, replaces ? new CopyOption[] {ATOMIC_MOVE} : new CopyOption[0]);
    }
  }

  /** Throws the file away unless it was published. */
  @Override
  public void close() throws IOException {
    try (nameless) {
      Files.deleteIfExists(hidden);
    }
  }
}
