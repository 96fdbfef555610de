package dev.loam.wasm;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.loam.arena.StoreException;
import dev.loam.wasm.TrapException.Reason;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import run.endive.runtime.GlobalInstance;
import run.endive.runtime.WasmException;
import run.endive.runtime.WasmInterruptedException;
import run.endive.wasm.types.ExternalType;
import run.endive.wasm.types.FunctionType;
import run.endive.wasm.types.MutabilityType;
import run.endive.wasm.types.ValType;

/**
 * One action on a guest, which stands or falls as a whole. Everything that Java does to the guest
 * passes through here, so this is also where a {@link Trace} is taken.
 */
final class Run implements Guest {
  /** Leaves the guest with no fault, as {@code proc_exit(0)} does. */
  static final class Exit extends RuntimeException {
    Exit() {
      super("The guest has exited.", null, false, false);
    }
  }

  final Output output = new Output();
  final WasmOptions options;

  private final Vm vm;
  private final Program program;
  private final List<HostFunction> hosts;
  private final Trace trace;
  private final Thread thread = Thread.currentThread();
  private final Deadline deadline;

  /** How many calls of the guest are on the stack. */
  private int depth;

  /** What a host function threw last, to tell it from the guest's own faults. */
  private @Nullable RuntimeException hostFailure;

  /** What dooms the run, whoever catches it. */
  private @Nullable RuntimeException failure;

  private boolean isOver;

  /** Starts the clock. The hosts are in the order of the module's imports. */
  Run(Vm vm, List<HostFunction> hosts, WasmOptions options, Trace trace) {
    this.vm = vm;
    this.program = vm.stored.program;
    this.hosts = hosts;
    this.options = options;
    this.trace = trace;
    this.deadline = new Deadline(options.timeLimit);
  }

  /** Runs the action, and leaves the guest's whole state in the heap. If it throws, roll back. */
  <T extends @Nullable Object> T perform(Function<? super Run, ? extends T> action) {
    vm.run = this;
    try (deadline) {
      T result = action.apply(this);
      ensureRunning();
      if (!vm.isScratch) {
        vm.save();
      }
      vm.run = null;
      return result;
    } finally {
      isOver = true;
    }
  }

  /** Runs what a new instance must: its start function, and a WASI reactor's set-up. */
  Run start() {
    program.module.startSection().ifPresent(start -> invoke((int) start.startIndex()));
    if (new Signature(List.of(), List.of()).equals(program.signatures.get("_initialize"))) {
      var _ = call("_initialize");
    }
    return this;
  }

  @Override
  public long[] call(String function, long... arguments) {
    int index = program.exported(function, ExternalType.FUNCTION);
    if (index < 0) {
      throw mistake("exports no function \"%s\".".formatted(function));
    }
    return invoke(fitting(index, function, arguments), arguments);
  }

  @Override
  public long[] callIndirect(int index, long... arguments) {
    ensureRunning();
    GuestTable table = vm.tables.isEmpty() ? null : vm.tables.getFirst();
    if (table == null || index < 0 || index >= table.size() || table.ref(index) < 0) {
      throw trap(Reason.FAULT, "has no function at index %d of its table".formatted(index), null);
    }
    return invoke(fitting(table.ref(index), "that function", arguments), arguments);
  }

  long[] invoke(int function, long... arguments) {
    ensureRunning();
    trace.call(function, arguments);
    depth++;
    try {
      return narrow(callGuest(function, arguments), program.typeOf(function).returns());
    } catch (Exit exit) {
      if (depth > 1) {
        throw exit;
      }
      return new long[0];
    } catch (RuntimeException | StackOverflowError e) {
      throw blame(e);
    } catch (Error e) {
      isOver = true; // There may be no memory to say more.
      throw e;
    } finally {
      depth--;
    }
  }

  /** Answers the guest's call of an import. */
  long[] callHost(int index, long @Nullable [] arguments) {
    deadline.setInGuest(false);
    try {
      ensureRunning();
      trace.enterHost(index);
      FunctionType type = program.typeOf(index);
      long[] given = narrow(requireNonNullElse(arguments, new long[0]), type.params());
      long[] results = hosts.get(index).call(this, given);
      ensureRunning();
      if (results.length != type.returns().size()) {
        WasmModule.Import host = program.imports.get(index);
        throw mistake(
            "imports %s.%s as %s, but it returned %d values."
                .formatted(host.module(), host.name(), host.signature(), results.length));
      }
      trace.leaveHost(results);
      return results;
    } catch (RuntimeException e) {
      trace.unwindHost();
      hostFailure = e;
      throw e;
    } finally {
      deadline.setInGuest(true);
    }
  }

  @Override
  public long global(String name) {
    GlobalInstance global = vm.instance.global(globalIndex(name));
    return narrow(new long[] {global.getValue()}, List.of(global.getType()))[0];
  }

  @Override
  public void setGlobal(String name, long value) {
    int index = globalIndex(name);
    if (vm.instance.global(index).getMutabilityType() != MutabilityType.Var) {
      throw mistake("cannot change its global \"%s\", which is a constant.".formatted(name));
    }
    setGlobal(index, value);
  }

  void setGlobal(int index, long value) {
    trace.setGlobal(index, value);
    vm.instance.global(index).setValue(value);
  }

  @Override
  public int memoryBytes() {
    return memory(0, 0).sizeBytes();
  }

  @Override
  public int growMemory(int pageCount) {
    GuestMemory memory = memory(0, 0);
    trace.grow(pageCount);
    try {
      return memory.grow(pageCount);
    } catch (RuntimeException e) {
      failure = e;
      throw e;
    }
  }

  @Override
  public byte[] read(int address, int length) {
    return memory(address, length).readBytes(address, length);
  }

  @Override
  public void write(int address, byte[] bytes) {
    memory(address, bytes.length).write(address, bytes);
    trace.write(address, bytes);
  }

  @Override
  public void print(byte[] bytes) {
    print(false, bytes);
  }

  @Override
  public void printError(byte[] bytes) {
    print(true, bytes);
  }

  void print(boolean isError, byte[] bytes) {
    ensureRunning();
    if (!output.print(isError ? options.error : options.output, bytes)) {
      throw trap(Reason.MEMORY_LIMIT, "printed more than 64 MiB, the limit for one commit", null);
    }
    trace.print(isError, bytes);
  }

  @Override
  public void emit(Runnable effect) {
    ensureRunning();
    output.emit(requireNonNull(effect, "effect"));
  }

  /** Returns {@code nanos}, or a later time if the instance has seen one in any process. */
  long monotonic(long nanos) {
    long time = Math.max(nanos, vm.stored.monotonicNanos());
    if (!vm.isScratch) {
      vm.stored.setMonotonicNanos(time);
      trace.clock(time);
    }
    return time;
  }

  void requireMemory(long sizeBytes) {
    if (sizeBytes > options.memoryLimitBytes) {
      throw trap(
          Reason.MEMORY_LIMIT,
          "asked for %d bytes of memory, and its limit is %d"
              .formatted(sizeBytes, options.memoryLimitBytes),
          null);
    }
  }

  /** Throws unless the run may go on. */
  void ensureRunning() {
    if (isOver || !Thread.currentThread().equals(thread)) {
      throw new IllegalStateException(
          where() + " can be used only inside its action, on that thread, and not after an Error.");
    }
    if (failure != null) {
      throw failure;
    }
    if (deadline.hasPassed() || thread.isInterrupted()) {
      throw stopped();
    }
  }

  /** Dooms the run, and returns the exception to throw. */
  TrapException trap(Reason reason, String what, @Nullable Throwable cause) {
    var trap =
        new TrapException(reason, "%s %s. Nothing was changed.".formatted(where(), what), cause);
    failure = trap;
    return trap;
  }

  static String describe(Throwable fault) {
    return switch (fault) {
      case IndexOutOfBoundsException _ -> "out of bounds memory access";
      case StackOverflowError _ -> "call stack exhausted";
      case WasmException _ -> "an exception was not caught";
      default -> requireNonNullElse(fault.getMessage(), fault.toString());
    };
  }

  private long[] callGuest(int function, long[] arguments) {
    deadline.setInGuest(true);
    try {
      return vm.call(function, arguments);
    } finally {
      deadline.setInGuest(false);
    }
  }

  /** Returns what to throw for something that came out of the guest. */
  @SuppressWarnings("ReferenceEquality")
  private RuntimeException blame(Throwable thrown) {
    if (failure != null) {
      return failure;
    }
    if (thrown instanceof RuntimeException e && e == hostFailure && depth > 1) {
      return e; // An outer host function may catch it.
    }
    if (thrown instanceof RuntimeException e
        && (e == hostFailure
            || e instanceof StoreException
            || e instanceof IllegalStateException)) {
      failure = e;
      return e;
    }
    return thrown instanceof WasmInterruptedException
        ? stopped()
        : trap(Reason.FAULT, "trapped: " + describe(thrown), thrown);
  }

  private TrapException stopped() {
    return deadline.hasPassed()
        ? trap(
            Reason.TIME_LIMIT,
            "ran past its time limit of %d ms"
                .formatted(requireNonNull(options.timeLimit).toMillis()),
            null)
        : trap(Reason.INTERRUPT, "was interrupted", new InterruptedException());
  }

  private int fitting(int function, String name, long[] arguments) {
    FunctionType type = program.typeOf(function);
    if (!Program.hasOnlyNumbers(type)) {
      throw mistake("passes references to or from %s, so Java cannot call it.".formatted(name));
    }
    if (arguments.length != type.params().size()) {
      throw mistake(
          "has %s as %s, so it cannot take %d arguments."
              .formatted(name, Program.signatureOf(type), arguments.length));
    }
    return function;
  }

  private int globalIndex(String name) {
    ensureRunning();
    int index = program.exported(name, ExternalType.GLOBAL);
    if (index < 0 || !vm.instance.global(index).getType().isNumeric()) {
      throw mistake("exports no numeric global \"%s\".".formatted(name));
    }
    return index;
  }

  /** Returns the first memory, having checked a range of it. */
  private GuestMemory memory(int address, int length) {
    ensureRunning();
    GuestMemory memory = vm.memories.isEmpty() ? null : vm.memories.getFirst();
    if (memory == null || address < 0 || length < 0 || length > memory.sizeBytes() - address) {
      throw trap(
          Reason.FAULT,
          "has no memory for %d bytes at address %d".formatted(length, address),
          null);
    }
    return memory;
  }

  /** The engine leaves the upper half of a 32-bit value undefined. */
  private static long[] narrow(long[] values, List<ValType> types) {
    var narrowed = new long[types.size()];
    for (int i = 0; i < narrowed.length; i++) {
      boolean isHalf = types.get(i).equals(ValType.I32) || types.get(i).equals(ValType.F32);
      narrowed[i] = isHalf ? (int) values[i] : values[i];
    }
    return narrowed;
  }

  private IllegalArgumentException mistake(String what) {
    return new IllegalArgumentException(where() + " " + what);
  }

  private String where() {
    return StoredInstance.where(vm.stored.heap);
  }
}
