/**
 * The allocator's structures, all of which lie inside the heap and so commit and roll back with it.
 *
 * <p>The {@link dev.loam.allocator.space.HeapHeader} comes first. From there to the top, the heap
 * is a sequence of <em>runs</em> of pages: each is free, a slab of equal slots, one large object,
 * or an extent of the directory that describes them. Zeros are an empty heap.
 *
 * <p>A store through a bad reference can reach the directory. So nothing read here is trusted:
 * every access is bounds-checked, and every loop is bounded. Nothing here locks.
 */
@NullMarked
package dev.loam.allocator.space;

import org.jspecify.annotations.NullMarked;
