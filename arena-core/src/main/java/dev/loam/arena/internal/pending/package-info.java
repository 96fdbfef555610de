/** Changes that are in the journal, and have not reached their blocks yet. */
@NullMarked
package dev.loam.arena.internal.pending;

import org.jspecify.annotations.NullMarked;
