package dev.loam.arena.internal.device;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URI;
import java.nio.file.Path;
import java.util.HexFormat;

/**
 * Paths as text that means the same in every locale: the name's own bytes, read as UTF-8. A path's
 * string loses whatever the locale cannot spell, and its URI does not.
 */
final class PathText {
  private static final Path ROOT = Path.of("/");

  private PathText() {}

  /**
   * Returns an absolute or a relative path as text.
   *
   * @throws IllegalArgumentException if its bytes are not UTF-8
   */
  static String of(Path path) {
    String rooted = ROOT.resolve(path).toUri().getPath().replaceFirst("(?<=.)/\\z", "");
    String text = path.isAbsolute() ? rooted : rooted.substring(1);
    if (!ROOT.resolve(path).equals(resolve(ROOT, text))) {
      throw new IllegalArgumentException(path + " is not named in UTF-8. Choose another name.");
    }
    return text;
  }

  /** Turns {@code text} back into a path. A relative one is resolved against {@code folder}. */
  static Path resolve(Path folder, String text) {
    Path path = text.startsWith("/") ? ROOT : folder;
    for (String name : text.split("/", -1)) {
      if (!name.isEmpty()) {
        String escaped = HexFormat.of().withPrefix("%").formatHex(name.getBytes(UTF_8));
        path = path.resolve(Path.of(URI.create("file:///" + escaped)).getFileName());
      }
    }
    return path;
  }
}
