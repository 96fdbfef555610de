package dev.loam.wasm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.util.Objects.requireNonNullElse;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import run.endive.compiler.Cache;

/**
 * Keeps compiled modules in a folder of the user's, and never in a store, which may have come from
 * anyone. A file is named for the engine and the module's digest, and starts with a digest of its
 * own. Any trouble with the folder only means compiling again.
 */
record CodeCache(Path folder) implements Cache {
  /** Must change with the engine's version, since its classes fit no other. */
  static final String ENGINE = "endive-1.0.0";

  private static final long LIMIT_BYTES = 512 << 20;
  private static final int GROUP_OR_OTHERS_WRITE = 0b000_010_010;

  static CodeCache ofUser() {
    String home = requireNonNullElse(System.getenv("XDG_CACHE_HOME"), "");
    Path caches =
        home.startsWith("/") ? Path.of(home) : Path.of(System.getProperty("user.home"), ".cache");
    String chosen = System.getProperty("loam.wasm.cache");
    return new CodeCache(chosen == null ? caches.resolve("loam", "wasm") : Path.of(chosen));
  }

  @Override
  public byte @Nullable [] get(String key) {
    try {
      Path file = fileOf(key);
      if (!isPrivate(folder) || !isPrivate(file)) {
        return null;
      }
      byte[] bytes = Files.readAllBytes(file);
      byte[] code = Arrays.copyOfRange(bytes, Math.min(Sha256.BYTES, bytes.length), bytes.length);
      return Arrays.equals(Sha256.of(code), Arrays.copyOf(bytes, Sha256.BYTES)) ? code : null;
    } catch (IOException absent) {
      return null;
    }
  }

  @Override
  public void putIfAbsent(String key, byte[] code) {
    try {
      Files.createDirectories(
          folder,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      if (!isPrivate(folder)) {
        return;
      }
      dropOldest();
      Path partial = Files.createTempFile(folder, "endive-", ".part");
      try {
        try (OutputStream out = Files.newOutputStream(partial)) {
          out.write(Sha256.of(code));
          out.write(code);
        }
        Files.move(partial, fileOf(key), ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(partial);
      }
    } catch (IOException e) {
      System.getLogger("dev.loam.wasm")
          .log(System.Logger.Level.DEBUG, "Compiled code cannot be kept in " + folder, e);
    }
  }

  private Path fileOf(String key) {
    return folder.resolve(ENGINE + "-" + HexFormat.of().formatHex(Sha256.of(key.getBytes(UTF_8))));
  }

  /** Code that another user could have written must not run. */
  private static boolean isPrivate(Path path) throws IOException {
    return Files.getOwner(path).equals(Files.getOwner(Path.of("/proc/self")))
        && ((int) Files.getAttribute(path, "unix:mode") & GROUP_OR_OTHERS_WRITE) == 0;
  }

  private void dropOldest() throws IOException {
    File[] files = folder.toFile().listFiles((_, name) -> name.startsWith("endive-"));
    if (files != null) {
      Arrays.sort(files, Comparator.comparingLong(File::lastModified).reversed());
      long keptBytes = 0;
      for (File file : files) {
        keptBytes += file.length();
        if (keptBytes > LIMIT_BYTES) {
          Files.deleteIfExists(file.toPath());
        }
      }
    }
  }
}
