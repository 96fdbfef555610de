package dev.loam.simulation.powercut;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.NavigableSet;
import java.util.TreeSet;

/** The file of what has been acknowledged, one line for each step. */
record Acks(Path folder) {
  /** What a line says of a heap or log and a number. An intent is noted before the call. */
  enum Fact {
    OPENED,
    COMMITTED,
    SNAPSHOT_MADE,
    SNAPSHOT_TO_GO,
    SNAPSHOT_GONE,
    FORK_MADE,
    FORK_TO_GO,
    FORK_GONE,
    SYNCED,
    TO_DROP_BEFORE,
    DROPPED_BEFORE
  }

  void add(Fact fact, String name, long number) {
    synchronized (Acks.class) {
      try {
        Files.writeString(file(), prefix(fact, name) + number + "\n", CREATE, APPEND);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  /** Returns the numbers in the lines of one kind. A line that was cut short does not count. */
  NavigableSet<Long> all(Fact fact, String name) {
    String text;
    try {
      text = Files.readString(file());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    String prefix = prefix(fact, name);
    var numbers = new TreeSet<Long>();
    text.substring(0, text.lastIndexOf('\n') + 1)
        .lines()
        .filter(line -> line.startsWith(prefix))
        .forEach(line -> numbers.add(Long.parseLong(line.substring(prefix.length()))));
    return numbers;
  }

  /** Returns the highest of {@link #all}, or 0. */
  long highest(Fact fact, String name) {
    NavigableSet<Long> numbers = all(fact, name);
    return numbers.isEmpty() ? 0 : numbers.last();
  }

  private Path file() {
    return folder.resolve("acks");
  }

  private static String prefix(Fact fact, String name) {
    return fact + " " + name + " ";
  }
}
