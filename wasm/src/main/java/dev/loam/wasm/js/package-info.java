/** JavaScript whose variables, closures and promises outlive the process. */
@NullMarked
package dev.loam.wasm.js;

import org.jspecify.annotations.NullMarked;
