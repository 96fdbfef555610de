package dev.loam.kafka;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.loam.arena.support.Encodings;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;

/** Reads a Kafka properties file, in whichever encoding an editor saved it. */
final class ConfigFile {
  private static final int MAX_BYTES = 1 << 20;

  private ConfigFile() {}

  static Properties read(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw refusal(file, "it is a folder");
    }
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    }
    if (bytes.length > MAX_BYTES) {
      throw refusal(file, "it is larger than 1 MiB");
    }
    String text = decode(bytes);
    if (text.indexOf('\0') >= 0) {
      throw refusal(file, "it is not text in UTF-8 or UTF-16");
    }
    var properties = new Properties();
    try {
      properties.load(new StringReader(text.startsWith("\uFEFF") ? text.substring(1) : text));
    } catch (IllegalArgumentException _) {
      throw refusal(file, "it has a malformed Unicode escape (double each backslash in a path)");
    }
    return properties;
  }

  private static String decode(byte[] bytes) {
    try {
      return Encodings.guess(bytes, null).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException _) {
      return new String(bytes, ISO_8859_1); // As Kafka's own tools read it.
    }
  }

  private static IOException refusal(Path file, String reason) {
    return new IOException(
        "%s: %s. Give a file of Kafka client settings, one key=value a line."
            .formatted(file, reason));
  }
}
