package dev.loam.project;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Holds the layering between modules. */
class LayeringTest {
  private static final String SUPPORT = "dev.loam.arena.support";

  private static JavaClasses classes;

  @BeforeAll
  static void importClasses() {
    Stream<Path> modules =
        Stream.concat(Modules.libraries().stream(), Stream.of(Modules.classesOf("cli")));
    classes = new ClassFileImporter().importPaths(modules.toList());
  }

  @Test
  void eachModuleUsesOnlyThoseBelowIt() {
    var modules = layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String name :
        "arena allocator eventlog snapshot nouns wasm kafka micrometer cli".split(" ", -1)) {
      modules = modules.layer(name).definedBy("dev.loam." + name + "..");
    }
    modules
        .whereLayer("arena")
        .mayNotAccessAnyLayer()
        .whereLayer("allocator")
        .mayOnlyAccessLayers("arena")
        .whereLayer("eventlog")
        .mayOnlyAccessLayers("arena")
        .whereLayer("micrometer")
        .mayOnlyAccessLayers("arena")
        .whereLayer("snapshot")
        .mayOnlyAccessLayers("arena", "allocator", "eventlog")
        .whereLayer("nouns")
        .mayOnlyAccessLayers("arena", "allocator", "eventlog", "snapshot")
        .whereLayer("wasm")
        .mayOnlyAccessLayers("arena", "allocator", "eventlog", "snapshot")
        .whereLayer("kafka")
        .mayOnlyAccessLayers("arena", "allocator", "eventlog", "snapshot")
        .ensureAllClassesAreContainedInArchitecture()
        .check(classes);
  }

  @Test
  void eachLayerOfTheCoreUsesOnlyThoseBeforeIt() {
    List<String> layers =
        Stream.of(
                "os", "device", "segment", "journal", "index", "pending", "state", "txn", "mapping",
                "engine")
            .map(layer -> "dev.loam.arena.internal." + layer)
            .toList();
    assertThat(classes.getPackage("dev.loam.arena.internal").getSubpackages())
        .allMatch(layer -> layers.contains(layer.getName()));
    for (int i = 1; i < layers.size(); i++) {
      noClasses()
          .that()
          .resideInAnyPackage(layers.subList(0, i).toArray(String[]::new))
          .should()
          .dependOnClassesThat()
          .resideInAPackage(layers.get(i))
          .check(classes);
    }
    confine("dev.loam.arena.internal..", "dev.loam.arena..");
    confine("com.sun.jna..", "dev.loam.arena.internal.os");
  }

  @Test
  void clientsUseNothingButThePublicApi() {
    Set<String> exported = Modules.exports(Modules.libraries()).keySet();
    assertThat(exported).noneMatch(name -> name.matches(".*\\.(spi|internal|support)\\b.*"));

    for (String client : List.of("cli", "nouns", "wasm", "kafka", "micrometer")) {
      noClasses()
          .that()
          .resideInAPackage("dev.loam." + client + "..")
          .should()
          .dependOnClassesThat(
              describe("other modules hide", type -> isHiddenFrom(client, type, exported)))
          .check(classes);
    }
  }

  private static boolean isHiddenFrom(String client, JavaClass type, Set<String> exported) {
    String name = type.getPackageName();
    return name.startsWith("dev.loam.")
        && !name.startsWith("dev.loam." + client)
        && !exported.contains(name)
        && !name.equals(SUPPORT);
  }

  @Test
  void theSharedHelpersUseNothingButThePublicApi() {
    noClasses()
        .that()
        .resideInAPackage(SUPPORT)
        .should()
        .dependOnClassesThat()
        .resideOutsideOfPackages(SUPPORT, "dev.loam.arena", "java..", "org.jspecify..")
        .check(classes);
  }

  @Test
  void rivalStoresAndKafkaStayInTheirModules() {
    confine("org.lmdbjava..", "dev.loam.nouns..");
    confine("org.apache.kafka..", "dev.loam.kafka..", "dev.loam.cli.kafka..");
    confine("run.endive..", "dev.loam.wasm");
    confine("io.micrometer..", "dev.loam.micrometer..");
    confine("picocli..", "dev.loam.cli..");
  }

  private static void confine(String library, String... users) {
    noClasses()
        .that()
        .resideOutsideOfPackages(users)
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .check(classes);
  }

  @Test
  void familiesOfCommandsFormNoCycle() {
    slices().matching("dev.loam.cli.(*)..").should().beFreeOfCycles().check(classes);
  }
}
