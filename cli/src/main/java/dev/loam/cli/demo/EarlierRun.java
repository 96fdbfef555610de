package dev.loam.cli.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.eventlog.EventLog;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;

/** A store may be used again for the same text, or for more of it, so no line is counted twice. */
final class EarlierRun {
  private EarlierRun() {}

  /** Returns how many of the first lines a store holds, and refuses one with anything else. */
  static long linesIn(Store store, Path lines) throws IOException {
    try (Heap heap = Heap.viewOf(store, Heap.DEFAULT_NAME)) {
      if (!Set.of(WordCount.ROOT).containsAll(heap.roots().keySet())) {
        throw refusal(store, "another program's heap");
      }
    }
    if (!EventLog.names(store).contains(EventLog.DEFAULT_NAME)) {
      return 0;
    }
    EventLog log = EventLog.of(store);
    try (BufferedReader in = Files.newBufferedReader(lines)) {
      for (long number = 1; number <= log.lastNumber(); number++) {
        if (number < log.firstNumber()) {
          throw refusal(store, "a log without its first events");
        }
        if (!new String(log.read(number), UTF_8).equals(in.readLine())) {
          throw refusal(store, "another text, which differs at line " + number);
        }
      }
    }
    return log.lastNumber();
  }

  private static CommandException refusal(Store store, String what) {
    return new CommandException(
        "%s holds %s. It is unchanged; name a new store.".formatted(store.path(), what));
  }
}
