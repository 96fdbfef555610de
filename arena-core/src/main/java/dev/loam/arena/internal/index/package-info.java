/** The copy-on-write trees that lead from an arena's page to its block and checksum. */
@NullMarked
package dev.loam.arena.internal.index;

import org.jspecify.annotations.NullMarked;
