/**
 * A {@link dev.loam.allocator.Heap} that outlives its process, and the means to reclaim its space.
 */
@NullMarked
package dev.loam.allocator;

import org.jspecify.annotations.NullMarked;
