package dev.loam.wasm;

import static java.util.Objects.requireNonNull;

import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What a guest is given, and its limits. None of it is stored, so each opening may choose afresh.
 * Immutable: start from {@link #defaults()}.
 */
public final class WasmOptions {
  /** The most memory that an instance can have: 64 KiB short of 2 GiB. */
  public static final int MAX_MEMORY_BYTES = 32_767 << 16;

  record ImportName(String module, String name) {}

  Map<ImportName, HostFunction> hostFunctions = Map.of();
  List<String> arguments = List.of();
  Map<String, String> environment = Map.of();
  InputStream input = InputStream.nullInputStream();
  OutputStream output = System.out;
  OutputStream error = System.err;
  @Nullable Duration timeLimit;
  long memoryLimitBytes = MAX_MEMORY_BYTES;

  private WasmOptions() {}

  /**
   * Returns options with no host functions, arguments, environment, input or time limit. Output
   * goes to {@link System#out} and {@link System#err}.
   */
  public static WasmOptions defaults() {
    return new WasmOptions();
  }

  /** Supplies an imported function. It takes the place of WASI's, if it has the same name. */
  public WasmOptions withHostFunction(String module, String name, HostFunction function) {
    var all = new HashMap<>(hostFunctions);
    all.put(new ImportName(module, name), requireNonNull(function, "function"));
    return with(copy -> copy.hostFunctions = all);
  }

  /** Sets WASI's arguments. By custom, the first is the program's name. */
  public WasmOptions withArguments(List<String> values) {
    return with(copy -> copy.arguments = List.copyOf(values));
  }

  /** Sets WASI's environment variables. */
  public WasmOptions withEnvironment(Map<String, String> values) {
    return with(copy -> copy.environment = Map.copyOf(values));
  }

  /** Sets standard input. A rollback does not put back what the guest has read. */
  public WasmOptions withInput(InputStream stream) {
    return with(copy -> copy.input = requireNonNull(stream, "stream"));
  }

  /** Sets where standard output goes. */
  public WasmOptions withOutput(OutputStream stream) {
    return with(copy -> copy.output = requireNonNull(stream, "stream"));
  }

  /** Sets where standard error goes. */
  public WasmOptions withError(OutputStream stream) {
    return with(copy -> copy.error = requireNonNull(stream, "stream"));
  }

  /**
   * Limits how long a call, or a group of them, may run. Time in host functions counts, but they
   * are left to return.
   */
  public WasmOptions withTimeLimit(Duration limit) {
    if (!limit.isPositive()) {
      throw new IllegalArgumentException("A time limit cannot be %s.".formatted(limit));
    }
    return with(copy -> copy.timeLimit = limit);
  }

  /**
   * Limits the size of all the instance's memories together, to {@link #MAX_MEMORY_BYTES} at most.
   */
  public WasmOptions withMemoryLimitBytes(long limit) {
    if (limit < 0 || limit > MAX_MEMORY_BYTES) {
      throw new IllegalArgumentException(
          "A memory limit cannot be %d bytes; give up to %d.".formatted(limit, MAX_MEMORY_BYTES));
    }
    return with(copy -> copy.memoryLimitBytes = limit);
  }

  private WasmOptions with(Consumer<WasmOptions> change) {
    var copy = new WasmOptions();
    copy.hostFunctions = hostFunctions;
    copy.arguments = arguments;
    copy.environment = environment;
    copy.input = input;
    copy.output = output;
    copy.error = error;
    copy.timeLimit = timeLimit;
    copy.memoryLimitBytes = memoryLimitBytes;
    change.accept(copy);
    return copy;
  }
}
