package dev.loam.wasm;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.function.Function;
import run.endive.compiler.InterpreterFallback;
import run.endive.compiler.MachineFactoryCompiler;
import run.endive.runtime.Instance;
import run.endive.runtime.Machine;

/** Turns a module into JVM classes. A function too long for one method is interpreted. */
final class Compilation {
  /** About how many instructions make 8,000 bytes of bytecode, from which a method is "huge". */
  private static final int HUGE_INSTRUCTIONS = 3500;

  private Compilation() {}

  static Function<Instance, Machine> compile(run.endive.wasm.WasmModule module) {
    if (Arrays.stream(module.codeSection().functionBodies())
            .anyMatch(body -> body.instructions().size() > HUGE_INSTRUCTIONS)
        && skipsHugeMethods()) {
      System.getLogger("dev.loam.wasm")
          .log(
              System.Logger.Level.WARNING,
              "This module has functions so long that the JVM will only interpret them. Start Java"
                  + " with -XX:-DontCompileHugeMethods to run them several times as fast.");
    }
    return MachineFactoryCompiler.builder(module)
        .withInterpreterFallback(InterpreterFallback.SILENT)
        .withCache(CodeCache.ofUser())
        .compile();
  }

  private static boolean skipsHugeMethods() {
    try {
      var vm = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
      return vm != null && vm.getVMOption("DontCompileHugeMethods").getValue().equals("true");
    } catch (IllegalArgumentException notHotSpot) {
      return false;
    }
  }
}
