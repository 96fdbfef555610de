package dev.loam.wasm;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dylibso.chicory.runtime.ImportValues;
import com.dylibso.chicory.runtime.Instance;
import com.dylibso.chicory.wabt.Wat2WasmModule;
import com.dylibso.chicory.wasi.WasiOptions;
import com.dylibso.chicory.wasi.WasiPreview1;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;

/** Modules from WebAssembly's text format. */
final class Wat {
  static final WasmModule COUNTER = module(resource("counter.wat"));

  private Wat() {}

  static WasmModule module(String text) {
    return WasmModule.of(bytes(text));
  }

  static byte[] bytes(String text) {
    var out = new ByteArrayOutputStream();
    var options =
        WasiOptions.builder()
            .withArguments(
                List.of("wat2wasm", "-", "--output=-", "--enable-multi-memory", "--enable-threads"))
            .withStdin(new ByteArrayInputStream(text.getBytes(UTF_8)))
            .withStdout(out)
            .withStderr(System.err)
            .withThrowOnExit0(false)
            .build();
    try (var wasi = WasiPreview1.builder().withOptions(options).build()) {
      Instance.builder(Wat2WasmModule.load())
          .withMachineFactory(Wat2WasmModule::create)
          .withImportValues(ImportValues.builder().addFunction(wasi.toHostFunctions()).build())
          .build();
    }
    return out.toByteArray();
  }

  private static String resource(String name) {
    try (InputStream in = Wat.class.getResourceAsStream(name)) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
