/** Loam and its rivals behind common interfaces, each set up as its own manual advises. */
@NullMarked
package dev.loam.bench.rivals;

import org.jspecify.annotations.NullMarked;
