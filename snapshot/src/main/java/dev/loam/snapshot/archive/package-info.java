/** Copies of a store: portable archives, and the salvage of a damaged one. */
@NullMarked
package dev.loam.snapshot.archive;

import org.jspecify.annotations.NullMarked;
