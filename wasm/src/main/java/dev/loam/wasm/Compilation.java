package dev.loam.wasm;

import static java.util.Objects.requireNonNull;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.MethodTooLargeException;
import run.endive.compiler.Cache;
import run.endive.compiler.InterpreterFallback;
import run.endive.compiler.MachineFactoryCompiler;
import run.endive.runtime.Instance;
import run.endive.runtime.Machine;
import run.endive.wasm.WasmEngineException;

/** Turns a module into JVM classes. A function too long for one method is interpreted. */
final class Compilation {
  /** About how many instructions make 8,000 bytes of bytecode, from which a method is "huge". */
  private static final int HUGE_INSTRUCTIONS = 3500;

  private Compilation() {}

  /** The compiler hands out and takes in a jar of classes only through its cache. */
  private static final class Jar implements Cache {
    byte @Nullable [] bytes;

    @Override
    public byte @Nullable [] get(String key) {
      return bytes;
    }

    @Override
    public void putIfAbsent(String key, byte[] compiled) {
      bytes = compiled;
    }
  }

  static Function<Instance, Machine> compile(Program program, boolean isDeterministic) {
    warnOfHugeMethods(program);
    var cache = CodeCache.ofUser();
    String key = program.digest + (isDeterministic ? "-deterministic" : "");
    var jar = new Jar();
    jar.bytes = cache.get(key);
    try {
      if (jar.bytes == null) {
        var _ = compileOrLoad(program, jar);
        jar.bytes = Patches.apply(requireNonNull(jar.bytes), isDeterministic);
        cache.put(key, jar.bytes);
      }
      return compileOrLoad(program, jar);
    } catch (WasmEngineException | MethodTooLargeException e) {
      throw new IllegalArgumentException(
          "The engine cannot compile %s. Build it with less inlining, if a function is too long: %s"
              .formatted(program, e.getMessage()),
          e);
    }
  }

  /**
   * The interpreter does not catch all exceptions that compiled code throws, so the two never mix.
   */
  private static Function<Instance, Machine> compileOrLoad(Program program, Jar jar) {
    boolean hasExceptions = program.module.tagSection().isPresent();
    return MachineFactoryCompiler.builder(program.module)
        .withInterpreterFallback(
            hasExceptions ? InterpreterFallback.FAIL : InterpreterFallback.SILENT)
        .withCache(jar)
        .compile();
  }

  private static void warnOfHugeMethods(Program program) {
    if (Arrays.stream(program.module.codeSection().functionBodies())
            .anyMatch(body -> body.instructions().size() > HUGE_INSTRUCTIONS)
        && skipsHugeMethods()) {
      System.getLogger("dev.loam.wasm")
          .log(
              System.Logger.Level.WARNING,
              "This module has functions so long that the JVM will only interpret them. Start Java"
                  + " with -XX:-DontCompileHugeMethods to run them several times as fast.");
    }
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
