package dev.loam.cli.noun;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Terminal;
import dev.loam.nouns.Atom;
import dev.loam.nouns.Cell;
import dev.loam.nouns.Jam;
import dev.loam.nouns.JamException;
import dev.loam.nouns.Noun;
import dev.loam.nouns.Nouns;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code loam noun import}. */
@Command(
    name = "import",
    description = {
      "Read a jam file, a pill or a portable snapshot into a heap.",
      "Creates the store if it is absent, and replaces a noun that the root already holds. A file"
          + " that is not one whole jam is refused before the store is touched."
    },
    footer = {
      "  loam noun import ship.loam pill solid.pill",
      "  loam noun import ship.loam rock zod/.urb/roc/1234.jam"
    })
final class ImportCommand extends LoamCommand {
  /** The kernel's mug is there for a portable snapshot, to compare with the log's. */
  private record Outcome(String root, String mug, Optional<String> kernelMug) {}

  @Mixin RootChoice choice;

  @Parameters(
      index = "2",
      paramLabel = "FILE",
      description = "The file to read, or - for standard input.")
  Path file;

  @Mixin JsonOption json;

  @Override
  protected void run() throws IOException {
    Noun noun = read();
    try (Store store = StoreAccess.writeOrCreate(choice.store)) {
      Heap heap = Heap.of(store, choice.heapName);
      heap.write(() -> put(heap, noun));
    }
    var outcome =
        new Outcome(choice.root, RootChoice.hex(noun), kernelOf(noun).map(RootChoice::hex));
    json.print(terminal(), outcome, () -> print(outcome));
  }

  private Noun read() throws IOException {
    try {
      if (!Terminal.isStandard(file) && Files.isRegularFile(file)) {
        try (FileChannel channel = FileChannel.open(file);
            Arena arena = Arena.ofConfined()) {
          return Jam.cue(channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), arena));
        }
      }
      try (InputStream in = terminal().open(file)) {
        return Jam.cue(in.readAllBytes());
      }
    } catch (JamException e) {
      String source = Terminal.isStandard(file) ? "Standard input" : file.toString();
      throw new CommandException("%s: %s Nothing was imported.".formatted(source, e.getMessage()));
    }
  }

  private void put(Heap heap, Noun noun) {
    Nouns nouns = Nouns.of(heap);
    boolean replaces = nouns.get(choice.root).isPresent();
    nouns.put(choice.root, noun);
    // A program's own allocations may be alive by references that no tracer here would find.
    if (replaces && holdsOnlyNouns(heap, nouns)) {
      heap.collector().collect();
    }
  }

  private static boolean holdsOnlyNouns(Heap heap, Nouns nouns) {
    boolean[] only = {heap.roots().values().stream().allMatch(nouns::isNoun)};
    heap.walk(
        ref ->
            only[0] &=
                heap.typeOf(ref) >= Nouns.FIRST_TYPE && heap.typeOf(ref) <= Heap.MAX_USER_TYPE);
    return only[0];
  }

  /** A portable snapshot is {@code [%arvo kernel %hashboard jets]}. */
  private static Optional<Noun> kernelOf(Noun noun) {
    return noun instanceof Cell rock
            && rock.head().equals(Atom.of("arvo"))
            && rock.tail() instanceof Cell state
            && state.tail() instanceof Cell jets
            && jets.head().equals(Atom.of("hashboard"))
        ? Optional.of(state.head())
        : Optional.empty();
  }

  private void print(Outcome outcome) {
    terminal()
        .println("Root \"%s\" holds a noun with mug %s.".formatted(outcome.root(), outcome.mug()));
    outcome
        .kernelMug()
        .ifPresent(
            mug ->
                terminal().println("It is a portable snapshot whose kernel has mug " + mug + "."));
  }
}
