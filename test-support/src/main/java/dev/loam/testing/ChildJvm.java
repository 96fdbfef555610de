package dev.loam.testing;

import static java.util.stream.Collectors.joining;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Starts a main class in a JVM of its own. Unless told otherwise, the child has this JVM's class
 * path and the one flag that Loam needs. It dumps no core. Arguments may be of any type.
 */
public final class ChildJvm {
  /** The class path of the tests. */
  public static final String CLASS_PATH = System.getProperty("java.class.path");

  private final List<String> launcher = new ArrayList<>();
  private final List<String> flags =
      new ArrayList<>(List.of("--enable-native-access=ALL-UNNAMED", "-XX:-CreateCoredumpOnCrash"));
  private String classPath = CLASS_PATH;
  private @Nullable File folder;
  private boolean showsErrors;

  /** Adds flags. Of two that set the same thing, the JVM takes the later. */
  public ChildJvm with(String... more) {
    return with(List.of(more));
  }

  public ChildJvm with(List<String> more) {
    flags.addAll(more);
    return this;
  }

  /** Leaves out the optimising compiler, which a short-lived child would only wait for. */
  public ChildJvm quick() {
    return with("-XX:TieredStopAtLevel=1");
  }

  /** Starts quickest, for tests that are about neither the compiler nor the collector. */
  public ChildJvm light() {
    return quick().with("-XX:+UseSerialGC");
  }

  /** Adds a command that starts the JVM, such as {@code env A=B}. */
  public ChildJvm under(String... command) {
    launcher.addAll(List.of(command));
    return this;
  }

  /** Sets the working folder, which is also where a crash report goes. */
  public ChildJvm in(Path folder) {
    this.folder = folder.toFile();
    return this;
  }

  /** Replaces the class path. */
  public ChildJvm onClassPath(Object... entries) {
    classPath = Stream.of(entries).map(Object::toString).collect(joining(File.pathSeparator));
    return this;
  }

  /** Takes Chronicle off the class path, as an application that uses no adapter has it. */
  public ChildJvm withoutChronicle() {
    return onClassPath(
        Stream.of(classPath.split(File.pathSeparator, -1))
            .filter(entry -> !entry.contains("openhft"))
            .toArray());
  }

  /** Sends the standard error of a started child to this JVM's, and not among its output. */
  public ChildJvm showingErrors() {
    showsErrors = true;
    return this;
  }

  /** Runs a class to its end, as {@link Command#run()} does. */
  public Outcome run(Class<?> main, Object... arguments) {
    return command(main, arguments).run();
  }

  /** Returns a command that has yet to be run. */
  public Command command(Class<?> main, Object... arguments) {
    return new Command(prepare(main, arguments));
  }

  /** Starts a class, with pipes for its input and output. */
  public Process start(Class<?> main, Object... arguments) throws IOException {
    return prepare(main, arguments).start();
  }

  /** Returns what {@link #start} would start, for a test that redirects it or starts it often. */
  public ProcessBuilder prepare(Class<?> main, Object... arguments) {
    return prepare(main.getName(), arguments);
  }

  /** Like the other {@code prepare}, for a class that this JVM has not loaded. */
  public ProcessBuilder prepare(String mainClass, Object... arguments) {
    var command = new ArrayList<>(launcher);
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(flags);
    command.addAll(List.of("-cp", classPath, mainClass));
    Stream.of(arguments).map(Object::toString).forEach(command::add);
    var builder = new ProcessBuilder(command).directory(folder);
    return showsErrors
        ? builder.redirectError(ProcessBuilder.Redirect.INHERIT)
        : builder.redirectErrorStream(true);
  }

  /** Sends SIGKILL, and waits for the end. What the process has printed can still be read. */
  public static void kill(Process process) {
    process.toHandle().destroyForcibly();
    process.onExit().join();
  }

  /** Called in a started child, ends it when its parent is gone, however that went. */
  public static void dieWithParent() {
    Thread.ofPlatform()
        .daemon()
        .start(
            () -> {
              try {
                System.in.transferTo(OutputStream.nullOutputStream());
              } catch (IOException _) {
                // A broken pipe means the same.
              }
              Runtime.getRuntime().halt(1);
            });
  }
}
