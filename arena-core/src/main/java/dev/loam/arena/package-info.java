/**
 * The front door: a {@link dev.loam.arena.Store}, its options, its reports and its failures. Apart
 * from {@link dev.loam.arena.Progress}, only Loam implements these interfaces, and they may gain
 * methods.
 */
@NullMarked
package dev.loam.arena;

import org.jspecify.annotations.NullMarked;
