package dev.loam.bench.rivals;

import java.util.Arrays;
import run.endive.compiler.MachineFactoryCompiler;
import run.endive.runtime.ByteArrayMemory;
import run.endive.runtime.ImportFunction;
import run.endive.runtime.ImportValues;
import run.endive.runtime.Instance;
import run.endive.wasm.Parser;
import run.endive.wasm.WasmModule;
import run.endive.wasm.types.FunctionImport;
import run.endive.wasm.types.FunctionType;

/** QuickJS on the engine alone, compiled, with the faster of the engine's two memories. */
public final class PlainQuickJs {
  private final Instance instance;

  public PlainQuickJs(byte[] bytes) {
    WasmModule module = Parser.parse(bytes);
    var imports = ImportValues.builder();
    for (var each : module.importSection().stream().toList()) {
      FunctionType type = module.typeSection().getType(((FunctionImport) each).typeIndex());
      imports.addFunction(
          new ImportFunction(
              each.module(), each.name(), type, (_, _) -> new long[type.returns().size()]));
    }
    instance =
        Instance.builder(module)
            .withImportValues(imports.build())
            .withMemoryFactory(ByteArrayMemory::new)
            .withMachineFactory(MachineFactoryCompiler::compile)
            .build();
    instance.export("_initialize").apply();
    instance.export("qjs_init").apply();
  }

  /** Runs a script, which must not throw. */
  public void eval(byte[] source) {
    long text = instance.export("wasm_malloc").apply(source.length + 1L)[0];
    instance.memory().write((int) text, Arrays.copyOf(source, source.length + 1));
    long[] value = instance.export("qjs_eval").apply(text, source.length, text + source.length, 0);
    if (instance.export("qjs_is_exception").apply(value)[0] != 0) {
      throw new IllegalStateException("The script threw.");
    }
    instance.export("qjs_free_value").apply(value);
    instance.export("wasm_free").apply(text);
  }
}
