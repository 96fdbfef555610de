package dev.loam.cli.demo;

import static dev.loam.cli.frame.Text.count;
import static dev.loam.cli.frame.Text.number;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.loam.arena.Store;
import dev.loam.cli.frame.Lines;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.snapshot.machine.StateMachine;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code loam demo}. */
@Command(
    name = "demo",
    description = {
      "Count words in a store, and survive SIGKILL half-way.",
      "Each line becomes an event, and its words are counted in a hash map in the heap. A word is a"
          + " run of Unicode letters, lower-cased. Prints the ten commonest; the account of the"
          + " crash goes to standard error."
    },
    footer = {"  loam demo", "  loam demo --store words.loam chapter-1.txt chapter-2.txt"})
public final class DemoCommand extends LoamCommand {
  private static final int SHOWN_WORDS = 10;

  @Option(
      names = "--store",
      paramLabel = "PATH",
      description =
          "Keep the store here, and not in a temporary file. Run again on the same text, or on more"
              + " of it, the demo counts only the new lines. It refuses a store with anything else.")
  @Nullable Path keptStore;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "The encoding of files that have no byte-order mark. The default is UTF-8.")
  @Nullable Charset encoding;

  @Parameters(
      paramLabel = "FILE",
      description = "A text file, or - for standard input. With none, a text of the demo's own.")
  List<Path> files = List.of();

  @Override
  protected void run() throws IOException, InterruptedException {
    Path folder = Files.createTempDirectory("loam-demo-");
    Path lines = folder.resolve("lines.txt");
    Path temporaryStore = folder.resolve("words.loam");
    List<Path> scratch = List.of(folder, lines, temporaryStore);
    scratch.forEach(path -> path.toFile().deleteOnExit()); // For Ctrl-C.
    try {
      long lineCount = gather(lines);
      crashAndFinish(requireNonNullElse(keptStore, temporaryStore), lines, lineCount);
    } finally {
      for (Path path : scratch.reversed()) {
        Files.deleteIfExists(path);
      }
    }
  }

  /** Reads all input first: a pipe cannot be read twice, and a bad file should change no store. */
  private long gather(Path target) throws IOException {
    try (Writer out = Files.newBufferedWriter(target)) {
      var lines = new Lines(out);
      for (Path file : files) {
        try (InputStream in = terminal().open(file)) {
          lines.add(in, file.toString(), encoding);
        }
      }
      if (files.isEmpty()) {
        try (InputStream in = requireNonNull(DemoCommand.class.getResourceAsStream("loam.txt"))) {
          lines.add(in, "loam.txt", null);
        }
      }
      return lines.count();
    }
  }

  private void crashAndFinish(Path path, Path lines, long lineCount)
      throws IOException, InterruptedException {
    long durable;
    try (Store store = StoreAccess.writeOrCreate(path)) {
      durable = EarlierRun.linesIn(store, lines);
    }
    if (durable > 0) {
      say("%s holds the first %s already; none is counted twice.", path, count(durable, "line"));
    }
    if (durable < lineCount) {
      say("A worker starts to count %s.", count(lineCount - durable, "line"));
      durable = DemoWorker.runAndKill(path, lines, lineCount);
      say("Killed it with SIGKILL after it had acknowledged line %s.", number(durable));
    }

    long startNanos = System.nanoTime();
    try (Store store = StoreAccess.write(path);
        StateMachine machine = WordCount.open(store)) {
      long applied = machine.lastEvent();
      if (applied < durable) {
        throw new IllegalStateException(
            "Lines %d to %d were lost.".formatted(applied + 1, durable));
      }
      say(
          "Resumed in %s ms: found the heap at line %s, and replayed %s from the log.",
          number(Duration.ofNanos(System.nanoTime() - startNanos).toMillis()),
          number(applied - machine.replayedCount()),
          count(machine.replayedCount(), "line"));

      WordCount.feed(machine, lines, lineCount);
      machine.commit();
      say("Finished the other %s.", count(lineCount - applied, "line"));
      for (WordCount.Tally tally : machine.read(heap -> WordCount.commonest(heap, SHOWN_WORDS))) {
        terminal().println(tally.count() + " " + tally.word());
      }
    }
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void say(String format, Object... values) {
    terminal().note(format.formatted(values));
  }
}
