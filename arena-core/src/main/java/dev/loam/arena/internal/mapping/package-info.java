/**
 * Arenas in memory. The <em>pager</em>, which is C code, maps an arena into a <em>region</em> of
 * address space and notices stores to it. This package tells the pager where each page is on disk,
 * keeps that in step with the state, and starts a commit from the changes that the pager captures.
 *
 * <p>The package {@link dev.loam.arena.internal.txn} explains the other words used here.
 */
@NullMarked
package dev.loam.arena.internal.mapping;

import org.jspecify.annotations.NullMarked;
