package dev.loam.wasm;

import java.util.List;
import run.endive.wasm.types.CompType;
import run.endive.wasm.types.FunctionBody;
import run.endive.wasm.types.Global;
import run.endive.wasm.types.Instruction;
import run.endive.wasm.types.MemoryImport;
import run.endive.wasm.types.MemoryLimits;
import run.endive.wasm.types.TableImport;
import run.endive.wasm.types.ValType;

/** Refuses, by name, the features whose state lies outside memories, tables and globals. */
final class Features {
  private static final int GC_PREFIX = 0xFB;
  private static final int SIMD_PREFIX = 0xFD;

  private final String subject;

  private Features(String subject) {
    this.subject = subject;
  }

  static void requireSupported(String subject, run.endive.wasm.WasmModule module) {
    var features = new Features(subject);
    for (int i = 0; i < module.typeSection().subTypeCount(); i++) {
      features.check(module.typeSection().getSubType(i).compType());
    }
    for (var each : module.importSection().stream().toList()) {
      switch (each) {
        case MemoryImport memory -> features.check(memory.limits());
        case TableImport table -> features.checkStored(table.entryType());
        default -> {}
      }
    }
    module
        .memorySection()
        .ifPresent(
            section -> {
              for (int i = 0; i < section.memoryCount(); i++) {
                features.check(section.getMemory(i).limits());
              }
            });
    for (int i = 0; i < module.tableSection().tableCount(); i++) {
      features.checkStored(module.tableSection().getTable(i).elementType());
    }
    for (Global global : module.globalSection().globals()) {
      features.checkStored(global.valueType());
    }
    for (FunctionBody body : module.codeSection().functionBodies()) {
      body.localTypes().forEach(features::check);
      body.instructions().forEach(features::check);
    }
  }

  private void check(CompType type) {
    if (type.funcType() == null) {
      throw cannotPersist("GC types");
    }
    List.of(type.funcType().params(), type.funcType().returns())
        .forEach(types -> types.forEach(this::check));
  }

  private void check(MemoryLimits limits) {
    if (limits.shared()) {
      throw cannotPersist("shared memory");
    }
  }

  private void check(Instruction instruction) {
    int opcode = instruction.opcode().opcode();
    int prefix = opcode >>> 8 > 0xFF ? opcode >>> 16 : opcode >>> 8;
    if (prefix == GC_PREFIX) {
      throw cannotPersist("GC types");
    }
    if (prefix == SIMD_PREFIX) {
      throw lacksSimd();
    }
  }

  private void check(ValType type) {
    if (type.equals(ValType.V128)) {
      throw lacksSimd();
    }
    if (refersTo(type, ValType.ExternRef) || refersTo(type, ValType.NoExternRef)) {
      throw cannotPersist("externref");
    }
    if (type.isGcReference()) {
      throw cannotPersist("GC types");
    }
  }

  /** Checks the type of a global or a table, whose values outlast a call. */
  private void checkStored(ValType type) {
    check(type);
    if (refersTo(type, ValType.ExnRef)) {
      throw cannotPersist("exnref in a global or a table");
    }
  }

  private static boolean refersTo(ValType type, ValType kind) {
    return type.isReference() && type.typeIdx() == kind.typeIdx();
  }

  private IllegalArgumentException cannotPersist(String feature) {
    return new IllegalArgumentException(
        "%s uses %s, which Loam cannot persist. Build it without that feature."
            .formatted(subject, feature));
  }

  private IllegalArgumentException lacksSimd() {
    return new IllegalArgumentException(
        subject + " uses SIMD, which the engine cannot compile. Build it without that feature.");
  }
}
