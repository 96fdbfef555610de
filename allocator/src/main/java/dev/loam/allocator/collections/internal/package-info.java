/**
 * The stored forms of the collections. This layer knows bytes, and nothing of codecs.
 *
 * <p>Two rules hold throughout. A change makes all its allocations before its first store, or goes
 * in steps that each leave a valid collection, so a full heap leaves nothing half done. And every
 * loop ends whatever bytes it reads, since they may be damaged or changing.
 */
@NullMarked
package dev.loam.allocator.collections.internal;

import org.jspecify.annotations.NullMarked;
