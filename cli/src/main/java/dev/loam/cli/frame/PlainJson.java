package dev.loam.cli.frame;

import com.google.gson.JsonElement;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import com.google.gson.Strictness;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import java.io.IOException;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns {@link dev.loam.allocator.collections.PlainValues} into JSON, and back. */
public final class PlainJson {
  private PlainJson() {}

  /** Prints a value as one line. */
  public static void println(Terminal terminal, @Nullable Object value) {
    var line = new StringBuilder();
    write(value, line);
    terminal.println(line.toString());
  }

  /** Returns an object with these names and values, by turns. */
  public static Map<String, @Nullable Object> object(@Nullable Object... pairs) {
    Map<String, @Nullable Object> object = new LinkedHashMap<>();
    for (int i = 0; i < pairs.length; i += 2) {
      object.put(String.valueOf(pairs[i]), pairs[i + 1]);
    }
    return object;
  }

  /** Reads JSON, with numbers as their text. Anything that is not JSON is taken as a string. */
  public static @Nullable Object parse(String text) {
    try (var reader = new JsonReader(new StringReader(text))) {
      reader.setStrictness(Strictness.STRICT);
      JsonElement element = JsonParser.parseReader(reader);
      return !text.isBlank() && reader.peek() == JsonToken.END_DOCUMENT ? plain(element) : text;
    } catch (IOException | JsonParseException _) {
      return text;
    }
  }

  private static @Nullable Object plain(JsonElement element) {
    if (element.isJsonObject()) {
      Map<String, @Nullable Object> object = new LinkedHashMap<>();
      element.getAsJsonObject().asMap().forEach((name, value) -> object.put(name, plain(value)));
      return object;
    } else if (element.isJsonArray()) {
      return Arrays.asList(
          element.getAsJsonArray().asList().stream().map(PlainJson::plain).toArray());
    }
    return element.isJsonNull() ? null : element.getAsString();
  }

  private static void write(@Nullable Object value, StringBuilder out) {
    switch (value) {
      case null -> out.append("null");
      case Boolean flag -> out.append(flag);
      case Number number when isFinite(number) -> out.append(number);
      case ByteBuffer bytes ->
          quote(
              StandardCharsets.US_ASCII.decode(Base64.getEncoder().encode(bytes.duplicate())), out);
      case List<?> list -> {
        out.append('[');
        for (int i = 0; i < list.size(); i++) {
          write(list.get(i), out.append(i == 0 ? "" : ","));
        }
        out.append(']');
      }
      case Map<?, ?> map -> {
        int start = out.append('{').length();
        map.forEach(
            (name, member) -> {
              quote(name, out.append(out.length() == start ? "" : ","));
              write(member, out.append(':'));
            });
        out.append('}');
      }
      default -> quote(value, out);
    }
  }

  private static boolean isFinite(Number number) {
    return !(number instanceof Double || number instanceof Float)
        || Double.isFinite(number.doubleValue());
  }

  private static void quote(@Nullable Object text, StringBuilder out) {
    out.append(new JsonPrimitive(String.valueOf(text)));
  }
}
