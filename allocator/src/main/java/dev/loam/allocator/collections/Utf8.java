package dev.loam.allocator.collections;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;

/**
 * UTF-8 that loses nothing. The JDK turns half a surrogate pair into "?", which would make distinct
 * keys equal; here it takes the three bytes that its number would have.
 */
final class Utf8 {
  private Utf8() {}

  static byte[] encode(String text) {
    int lone = nextLoneSurrogate(text, 0);
    if (lone < 0) {
      return text.getBytes(UTF_8);
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    int start = 0;
    for (; lone >= 0; lone = nextLoneSurrogate(text, start)) {
      char c = text.charAt(lone);
      out.writeBytes(text.substring(start, lone).getBytes(UTF_8));
      out.write(0xED);
      out.write(0x80 | ((c >> 6) & 0x3F));
      out.write(0x80 | (c & 0x3F));
      start = lone + 1;
    }
    out.writeBytes(text.substring(start).getBytes(UTF_8));
    return out.toByteArray();
  }

  static String decode(byte[] bytes) {
    return decode(bytes, 0, bytes.length);
  }

  static String decode(byte[] bytes, int from, int to) {
    String plain = new String(bytes, from, to - from, UTF_8);
    if (plain.indexOf('\uFFFD') < 0) {
      return plain;
    }
    StringBuilder text = new StringBuilder();
    int start = from;
    for (int i = from; i + 2 < to; i++) {
      if (i >= start && bytes[i] == (byte) 0xED && (bytes[i + 1] & 0xE0) == 0xA0) {
        text.append(new String(bytes, start, i - start, UTF_8));
        text.append((char) (0xD000 | ((bytes[i + 1] & 0x3F) << 6) | (bytes[i + 2] & 0x3F)));
        start = i + 3;
      }
    }
    return text.append(new String(bytes, start, to - start, UTF_8)).toString();
  }

  private static int nextLoneSurrogate(String text, int from) {
    for (int i = from; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        if (Character.isBmpCodePoint(text.codePointAt(i))) {
          return i;
        }
        i++;
      }
    }
    return -1;
  }
}
