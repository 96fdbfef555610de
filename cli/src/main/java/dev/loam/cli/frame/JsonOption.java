package dev.loam.cli.frame;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonNull;
import com.google.gson.JsonPrimitive;
import com.google.gson.JsonSerializer;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import picocli.CommandLine.Option;

/** The {@code --json} option, a mixin for every command that reports. */
public final class JsonOption {
  @Option(names = "--json", description = "Print the result as JSON.")
  boolean isOn;

  /** Returns whether the user asked for JSON. */
  public boolean isOn() {
    return isOn;
  }

  /** Prints {@code result} if the user asked for JSON, and otherwise runs {@code asText}. */
  public void print(Terminal terminal, Object result, Runnable asText) {
    if (isOn) {
      print(terminal, result);
    } else {
      asText.run();
    }
  }

  /**
   * Prints one line of JSON. The value is made of records, lists, maps, optionals and plain values;
   * paths and instants become strings, and enums become lower-case ones.
   */
  public void print(Terminal terminal, Object result) {
    // What println escapes can occur only inside strings, and its escapes are JSON's own.
    terminal.println(Mapper.GSON.toJson(result));
  }

  /** Loaded only when JSON is printed. */
  private static final class Mapper {
    static final JsonSerializer<Object> STRING =
        (value, _, _) -> new JsonPrimitive(value.toString());
    static final JsonSerializer<Enum<?>> ENUM =
        (value, _, _) -> new JsonPrimitive(value.name().toLowerCase(Locale.ROOT));
    static final JsonSerializer<Optional<?>> OPTIONAL =
        (value, _, context) -> value.map(context::serialize).orElse(JsonNull.INSTANCE);
    static final JsonSerializer<OptionalInt> OPTIONAL_INT =
        (value, _, _) -> value.isEmpty() ? JsonNull.INSTANCE : new JsonPrimitive(value.getAsInt());
    static final JsonSerializer<OptionalLong> OPTIONAL_LONG =
        (value, _, _) -> value.isEmpty() ? JsonNull.INSTANCE : new JsonPrimitive(value.getAsLong());

    static final Gson GSON =
        new GsonBuilder()
            .disableHtmlEscaping()
            .serializeNulls()
            .registerTypeHierarchyAdapter(Path.class, STRING)
            .registerTypeAdapter(Instant.class, STRING)
            .registerTypeHierarchyAdapter(Enum.class, ENUM)
            .registerTypeAdapter(Optional.class, OPTIONAL)
            .registerTypeAdapter(OptionalInt.class, OPTIONAL_INT)
            .registerTypeAdapter(OptionalLong.class, OPTIONAL_LONG)
            .create();
  }
}
