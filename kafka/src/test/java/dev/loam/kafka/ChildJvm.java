package dev.loam.kafka;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Small JVMs for the parties that tests kill. */
final class ChildJvm {
  private ChildJvm() {}

  static ProcessBuilder of(Class<?> main, Object... arguments) {
    var command = new ArrayList<String>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-Xmx384m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
    command.addAll(List.of("-XX:-UsePerfData", "--enable-native-access=ALL-UNNAMED"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    for (Object argument : arguments) {
      command.add(argument.toString());
    }
    return new ProcessBuilder(command).redirectErrorStream(true);
  }

  /** Sends SIGKILL, and waits for the end. */
  static void kill(Process process) {
    process.toHandle().destroyForcibly();
    process.onExit().join();
  }

  /** Ends this child when its parent is gone, however that went. */
  static void dieWithParent() {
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
