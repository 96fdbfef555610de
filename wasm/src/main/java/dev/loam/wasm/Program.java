package dev.loam.wasm;

import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import run.endive.runtime.Instance;
import run.endive.runtime.Machine;
import run.endive.wasm.Parser;
import run.endive.wasm.types.Export;
import run.endive.wasm.types.ExternalType;
import run.endive.wasm.types.FunctionImport;
import run.endive.wasm.types.FunctionType;
import run.endive.wasm.types.MemoryImport;
import run.endive.wasm.types.MemoryLimits;
import run.endive.wasm.types.PassiveDataSegment;
import run.endive.wasm.types.PassiveElement;
import run.endive.wasm.types.Table;
import run.endive.wasm.types.TableImport;
import run.endive.wasm.types.ValType;

/**
 * A parsed module and its compiled code, which all its instances in the process share. Its lists
 * are in WebAssembly's order, with the imports first.
 */
final class Program {
  private static final byte[] PREAMBLE = {0, 'a', 's', 'm', 1, 0, 0, 0};
  private static final Map<String, SoftReference<Program>> KNOWN = new ConcurrentHashMap<>();
  private static final Map<ValType, ValueType> NUMBERS =
      Map.of(
          ValType.I32, ValueType.I32,
          ValType.I64, ValueType.I64,
          ValType.F32, ValueType.F32,
          ValType.F64, ValueType.F64);

  final byte[] bytes;
  final String digest;
  final run.endive.wasm.WasmModule module;
  final List<WasmModule.Import> imports;
  final SortedMap<String, Signature> signatures;
  final List<MemoryLimits> memories = new ArrayList<>();
  final List<Table> tables = new ArrayList<>();

  /** The segments that a guest can drop. Element segments are numbered after the data segments. */
  final int[] passiveSegments;

  private final List<FunctionType> functions = new ArrayList<>();
  private final Map<String, Export> exports = new HashMap<>();
  private @Nullable Function<Instance, Machine> code;

  private Program(String subject, byte[] bytes, String digest) {
    this.bytes = bytes;
    this.digest = digest;
    this.module = parse(subject, bytes);
    Features.requireSupported(subject, module);
    this.imports = listImports(subject);
    for (int i = 0; i < module.functionSection().functionCount(); i++) {
      functions.add(module.functionSection().getFunctionType(i, module.typeSection()));
    }
    module
        .memorySection()
        .ifPresent(
            section -> {
              for (int i = 0; i < section.memoryCount(); i++) {
                memories.add(section.getMemory(i).limits());
              }
            });
    for (int i = 0; i < module.tableSection().tableCount(); i++) {
      tables.add(module.tableSection().getTable(i));
    }
    this.signatures = listExports();
    this.passiveSegments =
        IntStream.range(0, dataCount() + elementCount()).filter(this::isPassive).toArray();
  }

  /** Takes over {@code bytes}. The subject starts the message of a refusal. */
  static Program of(String subject, byte[] bytes) {
    if (bytes.length > WasmModule.MAX_BYTES) {
      throw new IllegalArgumentException(subject + " is larger than 256 MiB, the limit.");
    }
    String digest = HexFormat.of().formatHex(Sha256.of(bytes));
    Program program = known(digest);
    if (program == null) {
      program = new Program(subject, bytes, digest);
      KNOWN.values().removeIf(reference -> reference.refersTo(null));
      KNOWN.put(digest, new SoftReference<>(program));
    }
    return program;
  }

  /** Returns a program that this process has parsed already. */
  static @Nullable Program known(String digest) {
    SoftReference<Program> reference = KNOWN.get(digest);
    return reference == null ? null : reference.get();
  }

  synchronized Function<Instance, Machine> code() {
    if (code == null) {
      code = Compilation.compile(module);
    }
    return code;
  }

  /** Returns the index of an export of this kind, or -1. */
  int exported(String name, ExternalType kind) {
    Export export = exports.get(name);
    return export != null && export.exportType() == kind ? export.index() : -1;
  }

  FunctionType typeOf(int function) {
    return functions.get(function);
  }

  int globalCount() {
    return module.globalSection().globalCount();
  }

  int dataCount() {
    return module.dataSection().dataSegmentCount();
  }

  int elementCount() {
    return module.elementSection().elementCount();
  }

  /** Returns whether Java can call, or be, a function of this type. */
  static boolean hasOnlyNumbers(FunctionType type) {
    return NUMBERS.keySet().containsAll(type.params())
        && NUMBERS.keySet().containsAll(type.returns());
  }

  static Signature signatureOf(FunctionType type) {
    return new Signature(
        type.params().stream().map(NUMBERS::get).toList(),
        type.returns().stream().map(NUMBERS::get).toList());
  }

  @Override
  public String toString() {
    return "module " + digest.substring(0, 12);
  }

  private static run.endive.wasm.WasmModule parse(String subject, byte[] bytes) {
    if (!Arrays.equals(Arrays.copyOf(bytes, PREAMBLE.length), PREAMBLE) || bytes.length < 8) {
      throw new IllegalArgumentException(
          subject
              + " is not a WebAssembly module in the binary format. Text needs wat2wasm first, and"
              + " components are not supported.");
    }
    try {
      return Parser.parse(bytes);
    } catch (RuntimeException | AssertionError e) {
      throw new IllegalArgumentException(
          ("%s is damaged, or uses what the engine lacks, such as 64-bit memory or legacy"
                  + " exceptions (%s). Build it again for plain wasm32.")
              .formatted(subject, e.getMessage()),
          e);
    }
  }

  private boolean isPassive(int segment) {
    return segment < dataCount()
        ? module.dataSection().getDataSegment(segment) instanceof PassiveDataSegment
        : module.elementSection().getElement(segment - dataCount()) instanceof PassiveElement;
  }

  private List<WasmModule.Import> listImports(String subject) {
    var found = new ArrayList<WasmModule.Import>();
    for (var each : module.importSection().stream().toList()) {
      switch (each) {
        case MemoryImport memory -> memories.add(memory.limits());
        case TableImport table -> tables.add(new Table(table.entryType(), table.limits()));
        case FunctionImport function
            when hasOnlyNumbers(module.typeSection().getType(function.typeIndex())) -> {
          functions.add(module.typeSection().getType(function.typeIndex()));
          found.add(
              new WasmModule.Import(each.module(), each.name(), signatureOf(functions.getLast())));
        }
        default ->
            throw new IllegalArgumentException(
                ("%s imports %s.%s, but Loam supplies only memories, tables and functions of"
                        + " numbers. Link it as a whole program.")
                    .formatted(subject, each.module(), each.name()));
      }
    }
    return List.copyOf(found);
  }

  private SortedMap<String, Signature> listExports() {
    var found = new TreeMap<String, Signature>();
    for (int i = 0; i < module.exportSection().exportCount(); i++) {
      Export export = module.exportSection().getExport(i);
      exports.put(export.name(), export);
      if (export.exportType() == ExternalType.FUNCTION
          && export.index() < functions.size()
          && hasOnlyNumbers(typeOf(export.index()))) {
        found.put(export.name(), signatureOf(typeOf(export.index())));
      }
    }
    return Collections.unmodifiableSortedMap(found);
  }
}
