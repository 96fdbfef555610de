import org.jspecify.annotations.NullMarked;

/** WebAssembly instances whose state is in a heap, and JavaScript on top of them. */
@NullMarked
module dev.loam.wasm {
  requires transitive dev.loam.snapshot;
  requires jdk.management;
  requires run.endive.compiler;

  exports dev.loam.wasm;
  exports dev.loam.wasm.js;
}
