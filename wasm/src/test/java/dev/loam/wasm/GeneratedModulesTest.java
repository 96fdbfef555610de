package dev.loam.wasm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import run.endive.runtime.ByteArrayMemory;
import run.endive.runtime.Instance;
import run.endive.wasm.Parser;
import run.endive.wasm.WasmEngineException;

/**
 * Compares an instance that is reopened between calls with the engine's interpreter on its own
 * memory. That cannot roll back, so after a trap it is made again from the calls that returned.
 */
class GeneratedModulesTest {
  private record Call(String function, long argument) {}

  @TempDir Path folder;

  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("seeds", 20));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void anInstanceAgreesWithTheEngine(int seed) {
    var random = new Random(seed * 7919L);
    byte[] bytes = Wat.bytes(new ModuleGenerator(random).generate());
    var kept = new ArrayList<Call>();
    Instance model = modelAfter(bytes, kept);
    Store store = Store.open(folder.resolve("s"));
    WasmInstance instance =
        WasmInstance.create(store, "m", WasmModule.of(bytes), WasmOptions.defaults());
    for (int step = 0; step < 60; step++) {
      var call = new Call("f" + random.nextInt(ModuleGenerator.FUNCTIONS), random.nextLong());
      String expected = outcomeOn(model, call);
      assertThat(outcomesOn(instance, call)).as("step %d", step).containsOnly(expected);
      if (expected.equals("trap")) {
        model = modelAfter(bytes, kept);
      } else {
        kept.add(call);
      }
      if (step % 10 == 0) {
        store.close();
        store = Store.open(folder.resolve("s"));
      } else if (step % 3 != 0) {
        instance.close();
      }
      if (step % 10 == 0 || step % 3 != 0) {
        instance = WasmInstance.open(store, "m");
      }
      assertThat(instance.call("digest")).containsExactly(model.export("digest").apply());
      byte[] memory = instance.read(guest -> guest.read(0, guest.memoryBytes()));
      assertThat(Arrays.mismatch(memory, model.memory().readBytes(0, model.memory().pages() << 16)))
          .isEqualTo(-1);
    }
    assertThat(kept.size()).as("calls that returned").isGreaterThan(5);
    assertThat(store.check().problems()).isEmpty();
    store.close();
  }

  private static Instance modelAfter(byte[] bytes, List<Call> calls) {
    Instance model =
        Instance.builder(Parser.parse(bytes)).withMemoryFactory(ByteArrayMemory::new).build();
    calls.forEach(call -> model.export(call.function).apply(call.argument));
    return model;
  }

  private static String outcomeOn(Instance model, Call call) {
    return outcome(
        WasmEngineException.class, () -> model.export(call.function).apply(call.argument));
  }

  private static List<String> outcomesOn(WasmInstance instance, Call call) {
    return List.of(
        outcome(
            TrapException.class,
            () -> instance.read(guest -> guest.call(call.function, call.argument))),
        outcome(TrapException.class, () -> instance.call(call.function, call.argument)));
  }

  private static String outcome(Class<?> trap, Supplier<long[]> call) {
    try {
      return Arrays.toString(call.get());
    } catch (RuntimeException e) {
      assertThat(e).isInstanceOf(trap);
      return "trap";
    }
  }
}
