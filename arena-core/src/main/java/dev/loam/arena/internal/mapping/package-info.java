/** Arenas in memory: keeps the pager in step with the state. */
@NullMarked
package dev.loam.arena.internal.mapping;

import org.jspecify.annotations.NullMarked;
