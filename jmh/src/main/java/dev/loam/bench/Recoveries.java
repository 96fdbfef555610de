package dev.loam.bench;

import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Crash;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Kills a writer and times the next opening, on this build and on the first release. */
final class Recoveries {
  private final Figures figures;
  private final Children children;

  Recoveries(Figures figures, Children children) {
    this.figures = figures;
    this.children = children;
  }

  void run() throws IOException, InterruptedException {
    if (Selection.hasContender("loam")) {
      run("loam", System.getProperty("java.class.path"));
    }
    if (Selection.hasContender("release")) {
      Optional<Path> jar = firstRelease();
      if (jar.isPresent()) {
        run("release", Path.of("jmh", "target", "classes") + ":" + jar.get());
      } else {
        System.err.println("  Skipped: the first release could not be built.");
      }
    }
  }

  private void run(String name, String classPath) throws IOException, InterruptedException {
    for (String updates : List.of("16", "1000")) {
      if (Selection.hasRow(updates)) {
        Workspace.emptyFolder("crash");
        String commitCount = children.killWhenReady(classPath, Crash.class, "write", updates);
        children
            .plain(classPath, Crash.class, "recover", commitCount, "" + name.equals("loam"))
            .forEach(line -> figures.add("recovery." + updates + "." + name + ".", line));
      }
    }
  }

  private static Optional<Path> firstRelease() throws IOException, InterruptedException {
    Process process = Children.start(List.of("bin/build-releases"));
    List<String> folders = process.inputReader().lines().toList();
    return process.waitFor() == 0
        ? Optional.of(Path.of(folders.getFirst(), "loam.jar"))
        : Optional.empty();
  }
}
