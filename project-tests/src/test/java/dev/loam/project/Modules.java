package dev.loam.project;

import static java.util.stream.Collectors.toMap;

import java.lang.module.ModuleFinder;
import java.lang.module.ModuleReference;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The compiled modules of this checkout, and what any set of modules exports. */
final class Modules {
  private Modules() {}

  static List<Path> libraries() {
    return Stream.of(
            "arena-core",
            "allocator",
            "eventlog",
            "snapshot",
            "nouns",
            "wasm",
            "kafka",
            "micrometer")
        .map(Modules::classesOf)
        .toList();
  }

  static Path classesOf(String module) {
    return Manual.ROOT.resolve(module, "target", "classes");
  }

  /** Returns each package that is exported to everyone, with the name of its module. */
  static Map<String, String> exports(List<Path> modules) {
    return ModuleFinder.of(modules.toArray(Path[]::new)).findAll().stream()
        .map(ModuleReference::descriptor)
        .flatMap(
            module ->
                module.exports().stream()
                    .filter(export -> !export.isQualified())
                    .map(export -> Map.entry(export.source(), module.name())))
        .collect(toMap(Map.Entry::getKey, Map.Entry::getValue));
  }
}
