/**
 * WebAssembly instances that outlive their process. Start with {@link dev.loam.wasm.WasmInstance}.
 * The engine appears in no signature and in nothing that is stored.
 */
@NullMarked
package dev.loam.wasm;

import org.jspecify.annotations.NullMarked;
