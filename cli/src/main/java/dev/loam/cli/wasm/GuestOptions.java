package dev.loam.cli.wasm;

import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.Terminal;
import dev.loam.wasm.WasmOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** How every command runs a guest. */
final class GuestOptions {
  /** A guest's calls are the JVM's, and an interpreter's frames are large. */
  private static final long STACK_BYTES = 256 << 20;

  @Option(
      names = "--time-limit",
      paramLabel = "SECONDS",
      description = "Stop and roll back a call that runs longer.")
  @Nullable Double seconds;

  @Option(
      names = "--memory-limit",
      paramLabel = "MIB",
      description = "Stop and roll back a call that needs more memory. The most is 2047.")
  @Nullable Integer mebibytes;

  WasmOptions on(Terminal terminal) throws IOException {
    WasmOptions options =
        WasmOptions.defaults()
            .withInput(terminal.open(Path.of("-")))
            .withOutput(terminal.out())
            .withError(terminal.err());
    if (seconds != null) {
      if (!(seconds >= 0.001)) {
        throw new CommandException(ExitCode.USAGE, "--time-limit must be at least 0.001 seconds.");
      }
      options = options.withTimeLimit(Duration.ofMillis((long) (seconds * 1000)));
    }
    if (mebibytes != null) {
      if (mebibytes < 0 || mebibytes > WasmOptions.MAX_MEMORY_BYTES >> 20) {
        throw new CommandException(ExitCode.USAGE, "--memory-limit must be from 0 to 2047 MiB.");
      }
      options = options.withMemoryLimitBytes((long) mebibytes << 20);
    }
    return options;
  }

  static <T> T onDeepStack(Callable<T> work) throws ExecutionException, InterruptedException {
    var task = new FutureTask<>(work);
    Thread.ofPlatform().name("guest").stackSize(STACK_BYTES).start(task);
    return task.get();
  }
}
