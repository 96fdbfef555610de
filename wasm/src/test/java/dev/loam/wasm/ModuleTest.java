package dev.loam.wasm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import run.endive.compiler.Cache;

class ModuleTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "(memory 1 1 shared), shared memory",
    "(import \"a\" \"b\" (memory 1 1 shared)), shared memory",
    "(table 1 externref), externref",
    "(global (mut externref) (ref.null extern)), externref",
    "(func (param externref)), externref",
    "(func (drop (v128.const i64x2 0 0))), SIMD",
    "(import \"env\" \"base\" (global i32)), imports env.base"
  })
  void whatCannotBeKeptIsRefusedByName(String field, String name) {
    byte[] bytes = Wat.bytes("(module " + field + ")");
    assertThatThrownBy(() -> WasmModule.of(bytes))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(name);
  }

  @ParameterizedTest
  @CsvSource({
    "0061736d01000000 0105015f017f00, GC types", // A struct of one i32.
    "0061736d01000000 0606016e01d06e0b, GC types", // A global of anyref.
    "0061736d01000000 0606016901d0690b, exnref",
    "0061736d01000000 0503010401, 64-bit memory",
    "0061736d0d000100, components",
    "286d6f64756c6529, wat2wasm",
    "'', binary format"
  })
  void soAreOtherKindsOfFile(String hex, String name) throws IOException {
    Path file =
        Files.write(folder.resolve("m.wasm"), HexFormat.of().parseHex(hex.replace(" ", "")));
    assertThatThrownBy(() -> WasmModule.read(file))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll(file.toString(), name);
  }

  @Test
  void aModuleThatIsCutShortIsRefused() {
    byte[] whole = Wat.COUNTER.bytes();
    assertThatThrownBy(() -> WasmModule.of(Arrays.copyOf(whole, whole.length - 40)))
        .hasMessageContaining("damaged");
  }

  @Test
  void cachedCodeIsUsedOnlyIfItIsIntactAndNobodyElseCouldWriteIt() throws IOException {
    var cache = new CodeCache(folder.resolve("cache"));
    byte[] code = {1, 2, 3};
    cache.putIfAbsent("key", code);
    assertThat(cache.get("key")).isEqualTo(code);
    assertThat(cache.get("other")).isNull();
    Path file;
    try (Stream<Path> files = Files.list(cache.folder())) {
      file = files.findAny().orElseThrow();
    }
    Files.write(file, Arrays.copyOf(Files.readAllBytes(file), 34));
    assertThat(cache.get("key")).isNull();
    cache.putIfAbsent("key", code);
    assertThat(cache.get("key")).isEqualTo(code);
    Files.setPosixFilePermissions(cache.folder(), PosixFilePermissions.fromString("rwxrwxrwx"));
    assertThat(cache.get("key")).isNull();
  }

  @Test
  void theCacheIsNamedForTheEngineInUse() {
    assertThat(Cache.class.getProtectionDomain().getCodeSource().getLocation().getPath())
        .endsWith(CodeCache.ENGINE.replace("endive", "compiler") + ".jar");
  }
}
