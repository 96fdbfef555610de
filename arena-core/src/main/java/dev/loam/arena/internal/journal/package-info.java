/** The chain of checksummed records that carries every transaction. */
@NullMarked
package dev.loam.arena.internal.journal;

import org.jspecify.annotations.NullMarked;
