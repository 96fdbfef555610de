/** The front door: a {@link dev.loam.arena.Store}, its options, its reports and its failures. */
@NullMarked
package dev.loam.arena;

import org.jspecify.annotations.NullMarked;
