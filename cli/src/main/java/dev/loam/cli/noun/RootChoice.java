package dev.loam.cli.noun;

import static java.util.stream.Collectors.joining;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.nouns.Atom;
import dev.loam.nouns.Noun;
import dev.loam.nouns.Nouns;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The store, the heap and the root that a command works on. */
final class RootChoice {
  private static final int LISTED_ROOTS = 10;

  /** Uses a handle while its store is open. */
  interface Reader<T> {
    T read(Noun noun) throws IOException;
  }

  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path store;

  @Parameters(index = "1", paramLabel = "ROOT", description = "The root that holds the noun.")
  String root;

  @Option(
      names = "--heap",
      paramLabel = "NAME",
      description = "The heap, if not the one called \"" + Heap.DEFAULT_NAME + "\".")
  String heapName = Heap.DEFAULT_NAME;

  /** Reads part of the noun as of the last commit, even beside a writer. */
  <T> T read(BigInteger axis, Reader<T> reader) throws IOException {
    try (Store opened = StoreAccess.read(store);
        Heap heap = Heap.viewOf(opened, heapName)) {
      Noun noun = Nouns.of(heap).get(root).orElseThrow(() -> noSuchRoot(heap));
      return reader.read(noun.at(Atom.of(axis)));
    }
  }

  static String hex(Noun noun) {
    return "0x%08x".formatted(noun.mug());
  }

  private CommandException noSuchRoot(Heap heap) {
    var roots = heap.roots().keySet();
    String others =
        roots.stream().limit(LISTED_ROOTS).map(name -> '"' + name + '"').collect(joining(", "));
    return new CommandException(
        "%s: heap \"%s\" has no root \"%s\". %s."
            .formatted(
                store,
                heapName,
                root,
                roots.isEmpty() ? "It has no roots" : "Its roots include " + others));
  }
}
