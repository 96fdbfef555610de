/** Joins the core's other packages into a writable or a read-only store. */
@NullMarked
package dev.loam.arena.internal.engine;

import org.jspecify.annotations.NullMarked;
