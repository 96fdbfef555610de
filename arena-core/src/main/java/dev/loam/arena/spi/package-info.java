/**
 * What the heap, the log and snapshots are built on. It is exported to those modules alone and is
 * no part of the public API.
 *
 * <p>A store holds named <em>arenas</em>, each a run of checksummed 4 KiB pages, and a small map of
 * <em>properties</em>. A paged arena is changed anywhere with plain stores; a <em>tape</em> only
 * grows at its end. Every durable change is one {@link dev.loam.arena.spi.Transaction}.
 */
@NullMarked
package dev.loam.arena.spi;

import org.jspecify.annotations.NullMarked;
