package dev.loam.wasm;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import run.endive.runtime.CallResult;
import run.endive.runtime.GlobalInstance;
import run.endive.runtime.ImportFunction;
import run.endive.runtime.ImportMemory;
import run.endive.runtime.ImportTable;
import run.endive.runtime.ImportValues;
import run.endive.runtime.Instance;
import run.endive.runtime.Machine;
import run.endive.wasm.WasmEngineException;
import run.endive.wasm.types.ExternalType;
import run.endive.wasm.types.Import;

/**
 * The engine's instance, built over a {@link StoredInstance}. Memories and tables write through to
 * the heap. Globals and dropped segments are Java fields of the engine's, which {@link #save}
 * copies there. Nothing here can roll back, so a {@code Vm} whose heap has done so is replaced.
 */
final class Vm {
  private static final long[] NO_VALUES = {};

  final StoredInstance stored;
  final Instance instance;
  final List<GuestMemory> memories = new ArrayList<>();
  final List<GuestTable> tables = new ArrayList<>();

  /** Whether the module's active segments have yet to be applied. */
  final boolean isNew;

  /** Whether changes stay out of the heap. */
  final boolean isScratch;

  /** The run under way. It stays set if that fails, as the engine's fields may then be anything. */
  @Nullable Run run;

  private final long generation;
  private long revision;
  private boolean isReady;
  private int nextMemory;
  private int nextTable;

  private Vm(StoredInstance stored, boolean isNew, boolean isScratch) {
    this.stored = stored;
    this.isNew = isNew;
    this.isScratch = isScratch;
    this.generation = stored.heap.generation();
    this.revision = stored.revision();
    Program program = stored.program;
    for (int i = 0; i < program.memories.size(); i++) {
      memories.add(
          isScratch ? new ScratchMemory(this, stored, i) : new LiveMemory(this, stored, i));
    }
    for (int i = 0; i < program.tables.size(); i++) {
      tables.add(new GuestTable(this, stored, i));
    }
    this.instance =
        Instance.builder(program.module)
            .withImportValues(imports())
            .withMemoryFactory(_ -> memories.get(nextMemory++))
            .withTableFactory((_, function) -> nextTable(function))
            .withMachineFactory(owner -> new Code(program.code().apply(owner)))
            .withInitialize(false)
            .build();
  }

  /** Makes an instance in a vacant heap. Its start function has not run. */
  static Vm create(Heap heap, Program program) {
    StoredInstance.create(heap, program);
    try {
      return new Vm(StoredInstance.of(heap), true, false).initialized();
    } catch (IndexOutOfBoundsException | WasmEngineException e) {
      throw new IllegalArgumentException(
          "%s cannot be created, as %s is faulty: %s."
              .formatted(StoredInstance.where(heap), program, Run.describe(e)),
          e);
    }
  }

  static Vm resume(StoredInstance stored, boolean isScratch) {
    return new Vm(stored, false, isScratch).initialized();
  }

  /**
   * Returns whether this still shows its heap, which may have rolled back or had another writer.
   */
  boolean isCurrent() {
    return run == null && generation == stored.heap.generation() && revision == stored.revision();
  }

  /** Returns whether the engine is applying segments that were applied long ago. */
  boolean isResuming() {
    return !isReady && !isNew;
  }

  long[] call(int function, long[] arguments) {
    long[] results = instance.getMachine().call(function, arguments);
    return results == null ? NO_VALUES : results;
  }

  /** Throws a trap unless the memories may grow by so much. */
  void requireRoomFor(long moreBytes) {
    requireNonNull(run)
        .requireMemory(memories.stream().mapToLong(GuestMemory::sizeBytes).sum() + moreBytes);
  }

  /** Copies to the heap what only the engine knows. */
  void save() {
    Heap heap = stored.heap;
    Program program = stored.program;
    boolean hasChanged = false;
    for (int i = 0; i < program.globalCount(); i++) {
      long value = instance.global(i).getValue();
      if (heap.getLong(stored.global(i)) != value) {
        heap.putLong(stored.global(i), value);
        hasChanged = true;
      }
    }
    for (int segment : program.passiveSegments) {
      if (isDropped(segment) && heap.getByte(stored.dropped(segment)) == 0) {
        heap.putByte(stored.dropped(segment), (byte) 1);
        hasChanged = true;
      }
    }
    if (hasChanged) {
      stored.advanceRevision();
    }
    revision = stored.revision();
  }

  private Vm initialized() {
    var _ = instance.initialize(false);
    if (!isNew) {
      for (int i = 0; i < stored.program.globalCount(); i++) {
        GlobalInstance global = instance.global(i);
        global.setValue(stored.heap.getLong(stored.global(i)));
      }
      for (int segment : stored.program.passiveSegments) {
        if (stored.heap.getByte(stored.dropped(segment)) != 0) {
          drop(segment);
        }
      }
    }
    isReady = true;
    return this;
  }

  private boolean isDropped(int segment) {
    int element = segment - stored.program.dataCount();
    return element < 0
        ? instance.dataSegmentData(segment).length == 0
        : instance.element(element) == null;
  }

  private void drop(int segment) {
    int element = segment - stored.program.dataCount();
    if (element < 0) {
      instance.dropDataSegment(segment);
    } else {
      instance.setElement(element, null);
    }
  }

  private GuestTable nextTable(int initialFunction) {
    GuestTable table = tables.get(nextTable++);
    if (isNew) {
      table.fill(0, initialFunction);
    }
    return table;
  }

  private ImportValues imports() {
    var values = ImportValues.builder();
    int function = 0;
    for (Import each : stored.program.module.importSection().stream().toList()) {
      if (each.importType() == ExternalType.MEMORY) {
        values.addMemory(new ImportMemory(each.module(), each.name(), memories.get(nextMemory++)));
      } else if (each.importType() == ExternalType.TABLE) {
        values.addTable(new ImportTable(each.module(), each.name(), tables.get(nextTable++)));
      } else {
        int index = function++;
        values.addFunction(
            new ImportFunction(
                each.module(),
                each.name(),
                stored.program.typeOf(index),
                (_, arguments) -> requireNonNull(run).callHost(index, arguments)));
      }
    }
    return values.build();
  }

  /**
   * The engine runs the start function at each instantiation. Until that is over, this does not.
   */
  private final class Code implements Machine {
    private final Machine compiled;

    Code(Machine compiled) {
      this.compiled = compiled;
    }

    @Override
    public long[] call(int function, long[] arguments) {
      return isReady ? compiled.call(function, arguments) : NO_VALUES;
    }

    @Override
    public long[] call(int function, long[] arguments, Object[] references) {
      return compiled.call(function, arguments, references);
    }

    @Override
    public CallResult callWithRefs(int function, long[] arguments, Object[] references) {
      return compiled.callWithRefs(function, arguments, references);
    }
  }
}
