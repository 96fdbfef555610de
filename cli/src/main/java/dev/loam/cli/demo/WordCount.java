package dev.loam.cli.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Comparator.comparingLong;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapCounts;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.Event;
import dev.loam.snapshot.machine.StateMachine;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The application: each line is an event, and the state is a hash map in the heap. */
final class WordCount {
  static final String ROOT = "words";

  private static final Pattern WORD = Pattern.compile("\\p{L}+");
  private static final Comparator<Tally> COMMONEST_FIRST =
      comparingLong(Tally::count)
          .reversed()
          .thenComparing(tally -> tally.word().codePoints().toArray(), Arrays::compare);

  record Tally(long count, String word) {}

  private WordCount() {}

  /** Opens the count. After a crash, this is all the recovery there is. */
  static StateMachine open(Store store) {
    return StateMachine.open(Heap.of(store), EventLog.of(store), WordCount::apply);
  }

  private static void apply(Heap heap, Event line) {
    HeapCounts<String> counts = HeapCounts.of(heap, ROOT, Codecs.STRING);
    // An accent that was saved apart from its letter would otherwise end the word.
    String text = Normalizer.normalize(new String(line.bytes(), UTF_8), Normalizer.Form.NFC);
    for (Matcher words = WORD.matcher(text); words.find(); ) {
      counts.addTo(words.group().toLowerCase(Locale.ROOT), 1);
    }
  }

  /** Submits the lines of a file that follow the last one applied, up to {@code lastLine}. */
  static void feed(StateMachine machine, Path lines, long lastLine) throws IOException {
    long applied = machine.lastEvent();
    try (BufferedReader in = Files.newBufferedReader(lines)) {
      for (long number = 1; number <= lastLine; number++) {
        String line = in.readLine();
        if (number > applied) {
          machine.submit(line.getBytes(UTF_8));
        }
      }
    }
  }

  static List<Tally> commonest(Heap heap, int limit) {
    var best = new TreeSet<>(COMMONEST_FIRST);
    HeapCounts.of(heap, ROOT, Codecs.STRING)
        .forEachLong(
            (word, count) -> {
              best.add(new Tally(count, word));
              if (best.size() > limit) {
                best.pollLast();
              }
            });
    return List.copyOf(best);
  }
}
