package dev.loam.snapshot.admin;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Where a store's writer listens: a socket in a folder that one user alone can enter. */
record AdminSocket(Path folder) {
  private static final String NAME = "socket";

  /** The kernel's limit on a socket's path. */
  private static final int MAX_PATH_BYTES = 100;

  private static final Set<PosixFilePermission> OWNER_ONLY =
      PosixFilePermissions.fromString("rwx------");

  private interface Use<T> {
    T apply(UnixDomainSocketAddress address) throws IOException;
  }

  static AdminSocket of(Path store) throws IOException {
    Path real = store.toRealPath();
    return new AdminSocket(real.resolveSibling(real.getFileName() + ".admin"));
  }

  /**
   * Starts listening. The caller is the store's only writer, so any existing socket was left by a
   * crash.
   */
  ServerSocketChannel listen() throws IOException {
    try {
      Files.createDirectory(folder, PosixFilePermissions.asFileAttribute(OWNER_ONLY));
    } catch (FileAlreadyExistsException _) {
      reclaimFolder();
      Files.deleteIfExists(folder.resolve(NAME));
    }
    ServerSocketChannel listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    try {
      return withAddress(listener::bind);
    } catch (IOException | RuntimeException e) {
      listener.close();
      throw e;
    }
  }

  SocketChannel connect() throws IOException {
    return withAddress(SocketChannel::open);
  }

  void delete() throws IOException {
    Files.deleteIfExists(folder.resolve(NAME));
    Files.deleteIfExists(folder);
  }

  /**
   * Makes an existing folder private again, as backups and volume managers change modes. Throws
   * unless this user owns it.
   */
  private void reclaimFolder() throws IOException {
    var found = Files.readAttributes(folder, PosixFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
    if (!found.isDirectory() || !found.owner().equals(Files.getOwner(Path.of("/proc/self")))) {
      throw new IOException(folder + " is not a folder of this user's alone");
    }
    Files.setPosixFilePermissions(folder, OWNER_ONLY);
  }

  /** Calls {@code use} with the socket's address, through a short link if the path is too long. */
  private <T> T withAddress(Use<T> use) throws IOException {
    Path socket = folder.resolve(NAME);
    if (socket.toString().getBytes(StandardCharsets.UTF_8).length <= MAX_PATH_BYTES) {
      return use.apply(UnixDomainSocketAddress.of(socket));
    }
    Path detour = Files.createTempDirectory("loam");
    Path link = detour.resolve("a");
    try {
      return use.apply(
          UnixDomainSocketAddress.of(Files.createSymbolicLink(link, folder).resolve(NAME)));
    } finally {
      Files.deleteIfExists(link);
      Files.delete(detour);
    }
  }
}
