package dev.loam.wasm;

import dev.loam.allocator.Heap;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Runs actions on the instance in one heap. It commits nothing: the caller holds the writer lock,
 * commits if an action returns, and rolls back if it throws.
 */
final class Runner {
  /** An action's result, and the output that is still to be released. */
  record Outcome<T extends @Nullable Object>(T result, Output output) {}

  /** What a guest is run with. The host functions are in the order of the module's imports. */
  record Host(List<HostFunction> functions, WasmOptions options) {
    /** Finds a function for every import, or throws. */
    static Host link(String where, Program program, WasmOptions options) {
      var functions = new ArrayList<HostFunction>();
      var missing = new ArrayList<String>();
      for (WasmModule.Import each : program.imports) {
        HostFunction function =
            options.hostFunctions.get(new WasmOptions.ImportName(each.module(), each.name()));
        function = function == null ? Wasi.find(each) : function;
        if (function == null) {
          missing.add(each.module() + "." + each.name());
        } else {
          functions.add(function);
        }
      }
      if (!missing.isEmpty()) {
        throw new IllegalArgumentException(
            "%s imports %s. Supply each from Java, with WasmOptions.withHostFunction."
                .formatted(where, String.join(", ", missing)));
      }
      return new Host(functions, options);
    }
  }

  final Heap heap;
  private final Program program;
  private @Nullable Vm vm;

  Runner(Heap heap, Program program) {
    this.heap = heap;
    this.program = program;
  }

  /** Makes the instance in a vacant heap, and runs an action that should start it. */
  <T extends @Nullable Object> Outcome<T> create(
      Host host, Trace trace, Function<? super Run, ? extends T> action) {
    long pageCount = program.memories.stream().mapToLong(limits -> limits.initialPages()).sum();
    if (pageCount << 16 > host.options.memoryLimitBytes) {
      throw new IllegalArgumentException(
          "%s would start with %d bytes of memory, and its limit is %d."
              .formatted(
                  StoredInstance.where(heap), pageCount << 16, host.options.memoryLimitBytes));
    }
    trace.create(program.bytes);
    vm = Vm.create(heap, program);
    return perform(vm, host, trace, action);
  }

  <T extends @Nullable Object> Outcome<T> write(
      Host host, Trace trace, Function<? super Run, ? extends T> action) {
    return perform(current(), host, trace, action);
  }

  /**
   * Runs an action whose changes are thrown away. It needs no lock, only a heap that holds still.
   */
  <T extends @Nullable Object> Outcome<T> read(
      Host host, Function<? super Run, ? extends T> action) {
    return perform(Vm.resume(load(), true), host, Trace.NONE, action);
  }

  /** Returns the instance as the writer sees it. */
  StoredInstance stored() {
    return current().stored;
  }

  private Vm current() {
    if (vm == null || !vm.isCurrent()) {
      vm = Vm.resume(load(), false);
    }
    return vm;
  }

  private StoredInstance load() {
    StoredInstance stored = StoredInstance.of(heap);
    stored.requireProgram(program);
    return stored;
  }

  private static <T extends @Nullable Object> Outcome<T> perform(
      Vm vm, Host host, Trace trace, Function<? super Run, ? extends T> action) {
    var run = new Run(vm, host.functions, host.options, trace);
    return new Outcome<T>(run.perform(action), run.output);
  }
}
