package dev.loam.wasm;

import dev.loam.testing.Prerequisites;
import dev.loam.wasm.js.JavaScript;
import java.nio.file.Files;
import java.nio.file.Path;

/** The runtimes that come from npm. */
public final class Packages {
  static final Path LUA = Path.of("node_modules/wasmoon/dist/glue.wasm").toAbsolutePath();

  private Packages() {}

  public static void requireQuickJs() {
    Prerequisites.require(JavaScript.class.getResource("quickjs.wasm") != null, "a build with npm");
  }

  static void requireLua() {
    Prerequisites.require(Files.exists(LUA), "Lua; run `npm ci` in the wasm folder");
  }
}
