package dev.loam.project;

import static japicmp.model.JApiCompatibilityChangeType.METHOD_ABSTRACT_ADDED_IN_IMPLEMENTED_INTERFACE;
import static japicmp.model.JApiCompatibilityChangeType.METHOD_ADDED_TO_INTERFACE;
import static japicmp.model.JApiCompatibilityChangeType.METHOD_NEW_DEFAULT;
import static japicmp.model.JApiCompatibilityChangeType.METHOD_NEW_STATIC_ADDED_TO_INTERFACE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.testing.ChildJvm;
import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.filter.ClassFilter;
import japicmp.model.AccessModifier;
import japicmp.model.JApiClass;
import japicmp.model.JApiCompatibility;
import japicmp.model.JApiCompatibilityChange;
import japicmp.model.JApiCompatibilityChangeType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.spi.ToolProvider;
import javassist.Modifier;

/** Finds, with japicmp, the changes to exported packages that break a caller's source or binary. */
final class ApiComparison {
  /** Programs call these and do not implement them, so they may gain abstract methods. */
  private static final Set<String> IMPLEMENTED_BY_LOAM_ALONE =
      Set.of(
          "dev.loam.arena.CheckReport",
          "dev.loam.arena.DeviceInfo",
          "dev.loam.arena.Devices",
          "dev.loam.arena.StoreStatistics",
          "dev.loam.allocator.Collector",
          "dev.loam.allocator.Garbage",
          "dev.loam.allocator.Heap",
          "dev.loam.allocator.HeapStatistics",
          "dev.loam.allocator.collections.HeapCollection",
          "dev.loam.allocator.collections.HeapSortedLongMap",
          "dev.loam.allocator.collections.HeapSortedMap",
          "dev.loam.eventlog.Batch",
          "dev.loam.eventlog.Claim",
          "dev.loam.eventlog.Epoch",
          "dev.loam.eventlog.EventLog",
          "dev.loam.eventlog.Tailer",
          "dev.loam.kafka.ShippedLog",
          "dev.loam.snapshot.Snapshots",
          "dev.loam.snapshot.machine.StateMachine");

  private final List<String> breaks = new ArrayList<>();

  private ApiComparison() {}

  /** A module is a jar or a folder of classes. Returns one line for each break. */
  static List<String> breaks(List<Path> before, List<Path> after, Path scratch) throws IOException {
    var comparison = new ApiComparison();
    Map<String, String> exported = Modules.exports(before);
    assertThat(exported).as("the packages to compare").isNotEmpty();
    Map<String, String> stillExported = Modules.exports(after);
    exported.forEach(
        (name, module) -> {
          if (!module.equals(stillExported.get(name))) {
            comparison.breaks.add("%s no longer exports %s".formatted(module, name));
          }
        });

    List<Path> oldJars = jars(before, scratch);
    List<Path> newJars = jars(after, scratch);
    var options = new JarArchiveComparatorOptions();
    options.setAccessModifier(AccessModifier.PROTECTED);
    options.setIncludeSynthetic(true); // Bridges stand for what a hidden superclass provides.
    options.setClassPathMode(JarArchiveComparatorOptions.ClassPathMode.TWO_SEPARATE_CLASSPATHS);
    options.setOldClassPath(classPath(oldJars));
    options.setNewClassPath(classPath(newJars));
    ClassFilter isExported = type -> exported.containsKey(type.getPackageName());
    options.getFilters().getIncludes().add(isExported);
    List<JApiClass> types =
        new JarArchiveComparator(options).compare(archives(oldJars), archives(newJars));
    assertThat(types).as("the classes compared").isNotEmpty();
    types.stream().filter(type -> type.getOldClass().isPresent()).forEach(comparison::judge);
    return comparison.breaks;
  }

  private void judge(JApiClass type) {
    judge(type, type, "");
    judge(type, type.getSuperclass(), " extends");
    type.getInterfaces()
        .forEach(it -> judge(type, it, " implements " + it.getFullyQualifiedName()));
    type.getConstructors().stream()
        .filter(
            it ->
                it.getOldConstructor()
                    .filter(old -> Modifier.isPackage(old.getModifiers()))
                    .isEmpty())
        .forEach(it -> judge(type, it, ".<init>"));
    type.getFields().forEach(it -> judge(type, it, "." + it.getName()));
    for (var method : type.getMethods()) {
      judge(type, method, "." + method.getName());
      judge(type, method.getReturnType(), "." + method.getName());
      method.getParameters().forEach(it -> judge(type, it, "." + method.getName()));
    }
  }

  private void judge(JApiClass type, JApiCompatibility part, String member) {
    for (JApiCompatibilityChange change : part.getCompatibilityChanges()) {
      boolean isCompatible = change.isBinaryCompatible() && change.isSourceCompatible();
      if (!isCompatible && !isHarmless(type, change.getType())) {
        breaks.add(type.getFullyQualifiedName() + member + ": " + change.getType());
      }
    }
  }

  private static boolean isHarmless(JApiClass type, JApiCompatibilityChangeType change) {
    boolean addsAbstractMethod =
        change == METHOD_ADDED_TO_INTERFACE
            || change == METHOD_ABSTRACT_ADDED_IN_IMPLEMENTED_INTERFACE;
    return change == METHOD_NEW_DEFAULT
        || change == METHOD_NEW_STATIC_ADDED_TO_INTERFACE
        || (addsAbstractMethod && IMPLEMENTED_BY_LOAM_ALONE.contains(type.getFullyQualifiedName()));
  }

  /** The modules come first, and then the tests' class path for the libraries that they use. */
  private static List<String> classPath(List<Path> jars) {
    var entries = new ArrayList<>(jars.stream().map(Path::toString).toList());
    for (String entry : ChildJvm.CLASS_PATH.split(":", -1)) {
      if (entry.endsWith(".jar") && !Path.of(entry).getFileName().toString().startsWith("loam-")) {
        entries.add(entry);
      }
    }
    return entries;
  }

  private static List<JApiCmpArchive> archives(List<Path> jars) {
    return jars.stream().map(jar -> new JApiCmpArchive(jar.toFile(), "0")).toList();
  }

  private static List<Path> jars(List<Path> modules, Path scratch) throws IOException {
    var jars = new ArrayList<Path>();
    for (Path module : modules) {
      Path jar = module;
      if (Files.isDirectory(module)) {
        jar = Files.createTempDirectory(scratch, "jar").resolve("module.jar");
        run("jar", "--create", "--file", jar.toString(), "-C", module.toString(), ".");
      }
      jars.add(jar);
    }
    return jars;
  }

  static void run(String tool, String... arguments) {
    int status = ToolProvider.findFirst(tool).orElseThrow().run(System.out, System.err, arguments);
    assertThat(status).as("the status of %s", tool).isZero();
  }
}
