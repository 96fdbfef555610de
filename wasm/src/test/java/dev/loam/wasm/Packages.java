package dev.loam.wasm;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.loam.wasm.js.JavaScript;
import java.nio.file.Files;
import java.nio.file.Path;

/** The runtimes that come from npm. */
public final class Packages {
  static final Path LUA = Path.of("node_modules/wasmoon/dist/glue.wasm").toAbsolutePath();

  private Packages() {}

  public static void assumeQuickJs() {
    assumeTrue(JavaScript.class.getResource("quickjs.wasm") != null, "The build needs npm.");
  }

  static void assumeLua() {
    assumeTrue(Files.exists(LUA), "Run `npm ci` in the wasm folder, to fetch Lua.");
  }
}
