/** The commands on WebAssembly instances, and the JavaScript shell. */
@NullMarked
package dev.loam.cli.wasm;

import org.jspecify.annotations.NullMarked;
