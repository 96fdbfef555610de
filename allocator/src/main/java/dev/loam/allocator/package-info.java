/**
 * A {@link dev.loam.allocator.Heap} that outlives its process, and the means to reclaim its space.
 *
 * <p>Applications implement {@link dev.loam.allocator.Tracer}. Only Loam implements the other
 * interfaces, and later versions may add methods to them.
 */
@NullMarked
package dev.loam.allocator;

import org.jspecify.annotations.NullMarked;
