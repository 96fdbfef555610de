package dev.loam.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Named measurements. One that was made in several rounds is their mean. Times are nanoseconds. */
final class Figures {
  private final Map<String, List<Double>> rounds = new TreeMap<>();

  /** Adds the figures that were saved in a file, if it exists. */
  void load(Path file) throws IOException {
    for (String line : Files.exists(file) ? Files.readAllLines(file) : List.<String>of()) {
      add("", line);
    }
  }

  void save(Path file) throws IOException {
    var lines = new ArrayList<String>();
    rounds.forEach((name, values) -> values.forEach(value -> lines.add(name + " " + value)));
    Files.write(file, lines);
  }

  void add(String name, double value) {
    rounds.computeIfAbsent(name, same -> new ArrayList<>()).add(value);
  }

  /** Adds a line of "name number". */
  void add(String prefix, String line) {
    int space = line.indexOf(' ');
    add(prefix + line.substring(0, space), Double.parseDouble(line.substring(space + 1)));
  }

  /** Returns whether anything was measured under a name, such as a suite's or a row's. */
  boolean hasAny(String parent) {
    return rounds.keySet().stream().anyMatch(name -> name.startsWith(parent + "."));
  }

  /** Returns a figure, or NaN if it was not measured. */
  double get(String name) {
    return rounds.getOrDefault(name, List.of()).stream()
        .mapToDouble(x -> x)
        .average()
        .orElse(Double.NaN);
  }
}
